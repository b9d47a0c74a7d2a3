// What a C task's actor and its worker threads say to each other. The actor hands out jobs; a worker that does one
// sends requests, and is held until each is answered.
import type { MessagePort } from 'node:worker_threads';
import { BrownoutError, messageOf } from '../../../base/errors.js';
import type { GuestSetup } from '../../../guest/guest.js';
import type { WasmMemory } from '../../../guest/wasm/runtime.js';

/** C is pre-empted after this many calls and turns of loops, which count as this long. */
export const SLICE = { fuel: 20_000, microseconds: 1000 } as const;

export interface WorkerSeed {
  readonly name: string;
  readonly setup: GuestSetup;
  readonly buffers: { flash: ArrayBufferLike; power: SharedArrayBuffer; clock: SharedArrayBuffer };
  readonly memory: WasmMemory;
  /** Which stack is its own. Worker 0 gives the variables their values. */
  readonly index: number;
  readonly answers: MessagePort;
  /** Set to 1 when an answer has been sent. */
  readonly isAnswered: Int32Array;
}

export interface Job {
  readonly pid: number;
  /** The address of a function and its argument. Without one, the job is `main`. */
  readonly routine?: number;
  /** For a UART's callback. */
  readonly byte?: number;
}

/** Structured cloning would lose a BrownoutError's code. */
export type Answer = { readonly value: unknown } | { readonly error: ConstructorParameters<typeof BrownoutError> };

/** A request, or the end of the job. */
export type WorkerMessage = { readonly request: string; readonly args: readonly unknown[] } | Answer;

export function answerTo(error: unknown): Answer {
  return { error: error instanceof BrownoutError ? [error.code, error.detail] : ['ACTOR_DIED', messageOf(error)] };
}
