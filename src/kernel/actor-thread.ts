import type { Batchable } from '../base/batch.js';
import { BrownoutError } from '../base/errors.js';
import { type ActorDefinition, buildSurface, type KernelContext } from './actor.js';
import type { KernelMemory } from './kernel-memory.js';
import type { Port } from './ports.js';
import { Scheduler } from './scheduler.js';
import type { PlacedActor } from './topology.js';

/** What the layers above add to the kernel on each thread. */
export interface Platform {
  /** The error that all calls get while the board cannot work, as after a power cut. */
  outage(): Error | undefined;
  /** A one-way message failed, and there is nobody to reply to. */
  onLostError(error: unknown): void;
  /** The context that an actor's `start` receives. */
  extendContext(context: KernelContext): unknown;
  /** Frees what a dead thread held, given its `worker_threads` id. */
  onThreadExit(threadId: number): void;
}

export interface Resident {
  readonly definition: ActorDefinition;
  readonly options: unknown;
}

type Method = Batchable<unknown[], unknown>;

function asyncMethod(port: Port, call: number): Method {
  return (...args) => port.call(call, args);
}

function oneWayMethod(port: Port, call: number): Method {
  return (...args) => port.send(call, args);
}

function blockingMethod(port: Port, call: number): Method {
  const method: Method = (...args) => port.callBlocking(call, args);
  method.batch = (calls) => port.startBatch?.(call, calls);
  return method;
}

function sharingMethod(port: Port, call: number): Method {
  const callSharing = port.callSharing?.bind(port);
  return callSharing ? (...args) => callSharing(call, args) : blockingMethod(port, call);
}

/** The actors of one thread, for one boot. */
export class ActorThread {
  readonly scheduler: Scheduler;
  readonly #memory: KernelMemory;
  readonly #platform: Platform;
  readonly #haltListeners: (() => void)[] = [];

  constructor(memory: KernelMemory, thread: number, platform: Platform) {
    this.#memory = memory;
    this.#platform = platform;
    this.scheduler = new Scheduler(memory, thread, platform);
  }

  /** Starts the actors in dependency order, so each may call what it needs from its `start`. */
  async start(residents: ReadonlyMap<string, Resident>): Promise<void> {
    for (const mailbox of this.scheduler.mailboxes) {
      const resident = residents.get(mailbox.actor.name);
      if (!resident) throw new RangeError(`No definition for ${mailbox.actor.name}`);
      const context = this.#platform.extendContext(this.#contextFor(mailbox.actor));
      // A definition's own types were checked where it was planned; here all are handled alike.
      mailbox.open(await resident.definition.start(context as never, resident.options as never));
      this.scheduler.wake();
    }
  }

  halt(reason: Error): void {
    this.scheduler.close(reason);
    for (const listener of this.#haltListeners.splice(0)) listener();
  }

  #contextFor(actor: PlacedActor): KernelContext {
    const surface = <Shape>(
      name: string,
      list: 'needs' | 'talksTo',
      method: (port: Port, call: number) => Method,
    ): Shape => {
      const callee = this.#memory.topology.actors.find((candidate) => candidate.name === name);
      if (!callee) throw new BrownoutError('ENODEV', `${actor.name} calls ${name}, which is not on this board`);
      if (!actor[list].includes(name)) throw new BrownoutError('EPERM', `${actor.name} must list ${name} in ${list}`);
      const port = this.scheduler.port(callee);
      return buildSurface(callee.calls, (call) => method(port, call));
    };
    return {
      name: actor.name,
      blocking: (name) => surface(name, 'needs', blockingMethod),
      sharing: (name) => surface(name, 'needs', sharingMethod),
      client: (name) => surface(name, 'talksTo', asyncMethod),
      sender: (name) => surface(name, 'talksTo', oneWayMethod),
      reaches: (name) => actor.talksTo.includes(name),
      actors: () => this.#memory.statuses(),
      onHalt: (listener) => {
        this.#haltListeners.push(listener);
      },
    };
  }
}
