import { Worker } from 'node:worker_threads';
import { type Remote, wrap } from 'comlink';
import nodeEndpoint from 'comlink/dist/esm/node-adapter.mjs';

type Peer = Remote<{ echo(bytes: Uint8Array): Uint8Array; empty(): void }>;

/** The usual way to call another thread, which is the baseline of the threaded rows. */
export async function withComlink<Result>(use: (peer: Peer) => Promise<Result>): Promise<Result> {
  const worker = new Worker(new URL('./comlink-worker.js', import.meta.url), { execArgv: [] });
  try {
    return await use(wrap(nodeEndpoint(worker)));
  } finally {
    await worker.terminate();
  }
}
