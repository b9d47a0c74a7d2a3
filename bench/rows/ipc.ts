import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';
import { Board } from 'brownout';
import { withComlink } from '../comlink.js';
import { echoActor } from '../echo-actor.js';
import { compare, inFlight, type Result, type Work } from '../measure.js';
import { VALUE_BYTES } from '../workload.js';

const MESSAGE = Uint8Array.from({ length: VALUE_BYTES }, (_, index) => index);

function checkEcho(reply: unknown): void {
  const bytes = reply as Uint8Array;
  if (bytes.length !== VALUE_BYTES || bytes[VALUE_BYTES - 1] !== VALUE_BYTES - 1) throw new Error('A wrong echo');
}

const echoes =
  (peer: { echo(bytes: Uint8Array): Promise<unknown> }, width: number): Work =>
  (count) =>
    inFlight(width, count, () => peer.echo(MESSAGE), checkEcho);

async function againstComlink(name: string, target: number, width: number): Promise<Result> {
  await using board = await Board.start({ modules: [], actors: [echoActor] });
  return await withComlink((peer) =>
    compare({
      name,
      target,
      warmUpSeconds: 0.8,
      work: echoes(board.actor(echoActor), width),
      baseline: echoes(peer, width),
    }),
  );
}

export const ipcCall = (): Promise<Result> => againstComlink('ipc-call', 20, 1);
export const ipcPipelined = (): Promise<Result> => againstComlink('ipc-pipelined', 25, 64);

/** A chain of four actors while other threads keep every core busy, with spinning allowed and with it forbidden. */
export async function spinCrowded(): Promise<Result> {
  const actors = [0, 1, 2, 3].map((link) => ({
    actor: echoActor,
    name: `echo${link}`,
    ...(link > 0 && { options: `echo${link - 1}`, needs: [`echo${link - 1}`] }),
  }));
  await using spinning = await Board.start({ modules: [], actors });
  await using sleeping = await Board.start({ modules: [], actors, spin: false });
  const hogs = Array.from(
    { length: availableParallelism() },
    () => new Worker('for (;;);', { eval: true, execArgv: [] }),
  );
  try {
    const [work, baseline] = [spinning, sleeping].map((board) => echoes(board.actor(echoActor, 'echo3'), 1));
    return await compare({ name: 'spin-crowded', work, baseline });
  } finally {
    await Promise.all(hogs.map((hog) => hog.terminate()));
  }
}
