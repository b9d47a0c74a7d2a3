// Everything that the kernel keeps in shared memory, in one buffer:
//
//   | halted | awake threads | for each thread: doorbell, cause of death | for each actor: counters | rings |
//
// Words that different threads write are two cache lines apart, since processors fetch lines in pairs.
import { at, BrownoutError } from '../base/errors.js';
import type { ActorStatus } from './actor.js';
import { Doorbell } from './doorbell.js';
import { RING_BYTES, Ring } from './ring.js';
import type { Link, Topology } from './topology.js';

const LINE_BYTES = 128;
const HEADER_BYTES = 2 * LINE_BYTES;
const CAUSE_BYTES = 384;
const THREAD_BYTES = LINE_BYTES + CAUSE_BYTES;

/** Indexes in an actor's counters, which only its own thread writes. */
export const SERVED = 0;
export const QUEUED_LOCALLY = 1;

export interface Channel extends Link {
  readonly requests: Ring;
  readonly replies: Ring;
}

interface ThreadRecord {
  readonly doorbell: Doorbell;
  /** 0 while the thread lives. */
  readonly causeLength: Int32Array;
  readonly cause: Buffer;
}

export class KernelMemory {
  readonly topology: Topology;
  readonly buffer: SharedArrayBuffer;
  readonly channels: readonly Channel[];
  readonly #halted: Int32Array;
  readonly #awakeThreads: Int32Array;
  readonly #threads: readonly ThreadRecord[];
  readonly #countersStart: number;
  readonly #ringsStart: number;

  constructor(topology: Topology, shared?: SharedArrayBuffer) {
    this.topology = topology;
    this.#countersStart = HEADER_BYTES + topology.threadCount * THREAD_BYTES;
    this.#ringsStart = this.#countersStart + topology.actors.length * LINE_BYTES;
    const buffer = shared ?? new SharedArrayBuffer(this.#ringsStart + topology.links.length * 2 * RING_BYTES);
    this.buffer = buffer;
    this.#halted = new Int32Array(buffer, 0, 1);
    this.#awakeThreads = new Int32Array(buffer, LINE_BYTES, 1);
    this.#threads = Array.from({ length: topology.threadCount }, (_, thread) => {
      const start = HEADER_BYTES + thread * THREAD_BYTES;
      return {
        doorbell: new Doorbell(new Int32Array(buffer, start, 1), this.#awakeThreads),
        causeLength: new Int32Array(buffer, start + 4, 1),
        cause: Buffer.from(buffer, start + LINE_BYTES, CAUSE_BYTES),
      };
    });
    this.channels = topology.links.map((link, index) => {
      const start = this.#ringsStart + index * 2 * RING_BYTES;
      return { ...link, requests: new Ring(buffer, start), replies: new Ring(buffer, start + RING_BYTES) };
    });
  }

  get isHalted(): boolean {
    return Atomics.load(this.#halted, 0) === 1;
  }

  doorbell(thread: number): Doorbell {
    return at(this.#threads, thread).doorbell;
  }

  counters(rank: number): Int32Array {
    return new Int32Array(this.buffer, this.#countersStart + rank * LINE_BYTES, 2);
  }

  /** Ends every blocking call, so that each thread returns to its event loop. */
  halt(): void {
    Atomics.store(this.#halted, 0, 1);
    this.#ringAll();
  }

  /** Only while no thread runs a scheduler. */
  reset(): void {
    new Uint8Array(this.buffer, 0, this.#ringsStart).fill(0);
    Atomics.store(this.#awakeThreads, 0, this.topology.threadCount);
    for (const { requests, replies } of this.channels) {
      requests.reset();
      replies.reset();
    }
  }

  isAlive(thread: number): boolean {
    return Atomics.load(at(this.#threads, thread).causeLength, 0) === 0;
  }

  /** The first cause recorded is kept. */
  markDead(thread: number, cause: string): void {
    if (!this.isAlive(thread)) return;
    const record = at(this.#threads, thread);
    Atomics.store(record.causeLength, 0, record.cause.write(cause || 'unknown cause'));
    this.#ringAll();
    record.doorbell.arm();
  }

  deathOf(thread: number): BrownoutError {
    const record = at(this.#threads, thread);
    const cause = record.cause.toString('utf8', 0, Atomics.load(record.causeLength, 0));
    const names = this.topology.actors.filter((actor) => actor.thread === thread).map((actor) => actor.name);
    return new BrownoutError('ACTOR_DIED', `the thread of ${names.join(', ')} died (${cause}); a reboot restarts it`);
  }

  statuses(): ActorStatus[] {
    return this.topology.actors.map(({ name, rank, thread, priority }) => {
      const counters = this.counters(rank);
      const inRings = this.channels.reduce((sum, link) => sum + (link.rank === rank ? link.requests.depth : 0), 0);
      return {
        name,
        thread,
        priority,
        alive: this.isAlive(thread),
        queued: inRings + Atomics.load(counters, QUEUED_LOCALLY),
        served: Atomics.load(counters, SERVED) >>> 0,
      };
    });
  }

  #ringAll(): void {
    for (const { doorbell } of this.#threads) doorbell.ringRegardless();
  }
}
