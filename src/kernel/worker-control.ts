// The worker's side of the control plane: comlink calls that load, boot and halt its actors.
import { type MessagePort, threadId, workerData } from 'node:worker_threads';
import { type Endpoint, expose } from 'comlink';
import { BrownoutError, hasCode, messageOf } from '../base/errors.js';
import { importModule } from '../base/user-module.js';
import type { ActorDefinition } from './actor.js';
import { ActorThread, type Platform, type Resident } from './actor-thread.js';
import { KernelMemory } from './kernel-memory.js';
import { boardWasReset } from './scheduler.js';
import type { PlacedActor, Topology } from './topology.js';

export interface WorkerSeed {
  readonly brownoutControl: MessagePort;
}

export interface Assignment {
  readonly topology: Topology;
  readonly buffer: SharedArrayBuffer;
  readonly thread: number;
  readonly options: ReadonlyMap<string, unknown>;
  readonly platformData: unknown;
}

export const isBoardWorker = (): boolean => (workerData as Partial<WorkerSeed> | null)?.brownoutControl !== undefined;

/** Node's MessagePort is an EventTarget, as comlink needs, though its declared types differ from the DOM's. */
export const asEndpoint = (port: MessagePort): Endpoint => port as unknown as Endpoint;

async function loadDefinition({ module, definitionName }: PlacedActor): Promise<ActorDefinition> {
  const exported = Object.values(await importModule(module)) as (Partial<ActorDefinition> | undefined)[];
  const definition = exported.find((value) => value?.name === definitionName && typeof value.start === 'function');
  if (!definition) throw new BrownoutError('BAD_INPUT', `${module} must export its actor ${definitionName}`);
  return definition as ActorDefinition;
}

export class WorkerControl {
  readonly #createPlatform: (data: never) => Platform;
  #board: { memory: KernelMemory; thread: number; platform: Platform } | undefined;
  #running: ActorThread | undefined;

  constructor(createPlatform: (data: never) => Platform) {
    this.#createPlatform = createPlatform;
  }

  /** Gives the fields of a BrownoutError instead of throwing it, since comlink would lose its code. */
  async boot(assignment: Assignment): Promise<ConstructorParameters<typeof BrownoutError> | undefined> {
    const { topology, buffer, thread, options, platformData } = assignment;
    const memory = new KernelMemory(topology, buffer);
    const platform = this.#createPlatform(platformData as never);
    this.#board = { memory, thread, platform };
    const running = new ActorThread(memory, thread, platform);
    this.#running = running;
    try {
      const residents = new Map<string, Resident>();
      for (const actor of topology.actors.filter((candidate) => candidate.thread === thread)) {
        residents.set(actor.name, { definition: await loadDefinition(actor), options: options.get(actor.name) });
      }
      await running.start(residents);
      return undefined;
    } catch (error) {
      if (error instanceof BrownoutError) return [error.code, error.detail, error.status];
      throw error;
    }
  }

  halt(): void {
    this.#running?.halt(boardWasReset());
    this.#running = undefined;
    this.#board = undefined;
  }

  /** The dying thread reports itself, because the supervisor's thread may be blocked and unable to notice. */
  die(cause: string): void {
    this.#board?.platform.onThreadExit(threadId);
    this.#board?.memory.markDead(this.#board.thread, cause);
  }
}

export function serveSupervisor(createPlatform: (data: never) => Platform): void {
  const control = new WorkerControl(createPlatform);
  process.on('uncaughtExceptionMonitor', (error) => control.die(messageOf(error)));
  process.on('exit', (code) => control.die(`exit code ${code}`));
  process.on('unhandledRejection', (error) => {
    if (!hasCode(error, 'POWER_LOSS')) throw error;
  });
  expose(control, asEndpoint((workerData as WorkerSeed).brownoutControl));
}
