import { BrownoutError } from '../base/errors.js';
import { bundleOf } from '../base/user-module.js';
import { type ActorStatus, buildSurface } from './actor.js';
import { ActorThread, type Platform, type Resident } from './actor-thread.js';
import { cloneValue } from './codec.js';
import { KernelMemory } from './kernel-memory.js';
import type { Port } from './ports.js';
import { boardWasReset } from './scheduler.js';
import { type ActorPlan, CALLER_THREAD, nameOf, type PlacedActor, type Placement, planTopology } from './topology.js';
import { isBoardWorker } from './worker-control.js';
import { WorkerHandle } from './worker-handle.js';

export interface SupervisorOptions {
  readonly actors: readonly ActorPlan[];
  readonly placement: Placement;
  readonly spin: boolean;
  /** The caller's own platform. */
  readonly platform: Platform;
  /** The module that a worker runs. */
  readonly workerEntry: URL;
  /** What the entry builds its platform from. */
  readonly platformData: unknown;
  /** The two edges of a reset: before any actor is halted, and after all are. */
  onPowerDown(): void;
  onPowerUp(): void;
}

const stopped = (): BrownoutError => new BrownoutError('BOARD_STOPPED', 'the board has been stopped');

/** Starts the threads of a board, restarts its actors at each boot, and replaces threads that died. */
export class Supervisor {
  readonly #options: SupervisorOptions;
  readonly #memory: KernelMemory;
  readonly #residents: ReadonlyMap<string, Resident>;
  readonly #workers = new Map<number, WorkerHandle>();
  /** The caller's port to each actor, by rank. Empty while the board is not running. */
  #ports: readonly Port[] = [];
  #local: ActorThread | undefined;
  #transition: Promise<void> = Promise.resolve();
  #isStopped = false;

  constructor(options: SupervisorOptions) {
    const topology = planTopology(options.actors, options.placement, options.spin);
    if (topology.threadCount > 1 && isBoardWorker()) {
      throw new BrownoutError('BAD_INPUT', "an actor's module starts a board; define the actor in a module of its own");
    }
    this.#options = options;
    this.#memory = new KernelMemory(topology);
    this.#residents = new Map(options.actors.map((plan) => [nameOf(plan), { options: undefined, ...plan }]));
  }

  /** Settles when the boot in progress, if any, is over. */
  get ready(): Promise<void> {
    return this.#transition;
  }

  has(name: string): boolean {
    return this.#residents.has(name);
  }

  statuses(): ActorStatus[] {
    return this.#memory.statuses();
  }

  /** A client that stays valid across reboots. Calls made during a boot wait for it. */
  surface<Shape>(name: string, how: 'call' | 'send' = 'call'): Shape {
    const { actors } = this.#memory.topology;
    const actor = actors.find((candidate) => candidate.name === name);
    if (!actor) {
      const names = actors.map((candidate) => candidate.name).join(', ');
      throw new BrownoutError('ENODEV', `no actor is named ${name}; this board has ${names}`);
    }
    return buildSurface(actor.calls, (call) => (...args: unknown[]) => {
      const port = this.#ports[actor.rank];
      if (!port) return this.#afterBoot(actor, how, call, args);
      return how === 'call' ? port.call(call, args) : port.send(call, args);
    });
  }

  /** Rejects the calls in flight, discards every actor's state, and starts them afresh. */
  boot(): Promise<void> {
    if (this.#isStopped) return Promise.reject(stopped());
    return this.#change(boardWasReset(), () => this.#start());
  }

  stop(): Promise<void> {
    if (this.#isStopped) return this.#transition;
    this.#isStopped = true;
    return this.#change(stopped(), () => this.#dismissWorkers());
  }

  #change(reason: Error, next: () => Promise<void>): Promise<void> {
    this.#ports = [];
    const run = async (): Promise<void> => {
      await this.#halt(reason);
      await next();
    };
    this.#transition = this.#transition.then(run, run);
    return this.#transition;
  }

  async #afterBoot(actor: PlacedActor, how: 'call' | 'send', call: number, args: unknown[]): Promise<unknown> {
    const copy = cloneValue(args) as unknown[];
    for (;;) {
      if (this.#isStopped) throw stopped();
      await this.#transition;
      const port = this.#ports[actor.rank];
      if (port) return port[how](call, copy);
    }
  }

  async #start(): Promise<void> {
    const { topology } = this.#memory;
    this.#memory.reset();
    this.#options.onPowerUp();
    const local = new ActorThread(this.#memory, CALLER_THREAD, this.#options.platform);
    this.#local = local;
    const workers = Array.from({ length: topology.threadCount - 1 }, (_, index) => this.#bootWorker(index + 1));
    const starting = [...workers, local.start(this.#residents)];
    try {
      await Promise.all(starting);
    } catch (error) {
      await this.#halt(boardWasReset());
      await Promise.allSettled(starting);
      throw error;
    }
    this.#ports = topology.actors.map((actor) => local.scheduler.port(actor));
  }

  #bootWorker(thread: number): Promise<void> {
    const { topology, buffer } = this.#memory;
    const { platform, platformData } = this.#options;
    let worker = this.#workers.get(thread);
    if (!worker?.isAlive) {
      worker = WorkerHandle.take(this.#entryOf(thread), (cause, threadId) => {
        platform.onThreadExit(threadId);
        this.#memory.markDead(thread, cause);
      });
      this.#workers.set(thread, worker);
    }
    const options = new Map(this.#actorsOn(thread).map(({ name }) => [name, this.#residents.get(name)?.options]));
    return worker.boot({ topology, buffer, thread, options, platformData });
  }

  async #halt(reason: Error): Promise<void> {
    this.#ports = [];
    this.#options.onPowerDown();
    this.#local?.halt(reason);
    this.#local = undefined;
    this.#memory.halt();
    await Promise.all([...this.#workers.values()].map((worker) => worker.halt()));
  }

  async #dismissWorkers(): Promise<void> {
    // A user's module may have left state or timers behind, so its thread is never reused.
    await Promise.all(
      [...this.#workers].map(([thread, worker]) => (this.#runsUserCode(thread) ? worker.terminate() : worker.park())),
    );
    this.#workers.clear();
  }

  /** A built-in actor that has a thread to itself starts from its bundle, which is quicker. */
  #entryOf(thread: number): URL {
    const [actor, other] = this.#actorsOn(thread);
    return actor && !other && !actor.runsUserCode ? bundleOf(actor.module) : this.#options.workerEntry;
  }

  #runsUserCode(thread: number): boolean {
    return this.#actorsOn(thread).some((actor) => actor.runsUserCode);
  }

  #actorsOn(thread: number): PlacedActor[] {
    return this.#memory.topology.actors.filter((actor) => actor.thread === thread);
  }
}
