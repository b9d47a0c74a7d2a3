// The worker that holds the open dump.
import { type Remote, wrap } from 'comlink';
import type { Engine } from '../protocol.js';

/** The bundle of engine/worker.ts. scripts/bundle-inspector.mjs defines it. */
declare const WORKER_SOURCE: string;

const workerUrl = URL.createObjectURL(new Blob([WORKER_SOURCE], { type: 'text/javascript' }));
let worker: Worker | undefined;
let remote: Remote<Engine> | undefined;

/** Stops whatever the last worker was doing, and frees its dump. Calls to it never settle, so nothing stale is shown. */
export function restartEngine(onFailure: (cause: string) => void): void {
  worker?.terminate();
  worker = new Worker(workerUrl);
  worker.addEventListener('error', ({ message }) => onFailure(message ?? 'this browser would not start its worker'));
  remote = wrap<Engine>(worker);
}

export function engine(): Remote<Engine> {
  if (!remote) throw new Error('No dump is open');
  return remote;
}

/**
 * Gives a function that runs `task`, but never twice at once: calls in the meantime make it run once more afterwards.
 * So holding a key down cannot pile up work.
 */
export function coalesced(task: () => Promise<void>): () => Promise<void> {
  let running: { readonly on: Worker | undefined; readonly done: Promise<void> } | undefined;
  let isDue = false;
  const runWhileDue = async (): Promise<void> => {
    try {
      while (isDue) {
        isDue = false;
        await task();
      }
    } finally {
      running = undefined;
    }
  };
  return () => {
    isDue = true;
    if (!running || running.on !== worker) running = { on: worker, done: runWhileDue() };
    return running.done;
  };
}
