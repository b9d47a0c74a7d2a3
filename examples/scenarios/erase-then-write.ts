// A counter kept the naive way: erase its page, then write the new value. Try `brownout sweep` on this file.
import assert from 'node:assert/strict';
import type { Board, BoardConfig } from 'brownout';

const PAGE = 512;

export const config: BoardConfig = { flash: { size: 3 * PAGE, pageSize: PAGE, writeBlockSize: 4 }, modules: [] };

const encode = (count: number): Uint8Array => new Uint8Array(Uint32Array.of(count).buffer);

export async function setup(board: Board): Promise<void> {
  await board.flash.write(0, encode(0));
}

export async function run(board: Board, mark: (saved: number) => void): Promise<void> {
  for (let saved = 0; saved < 20; saved++) {
    mark(saved);
    await board.flash.erase(0, PAGE);
    await board.flash.write(0, encode(saved + 1));
  }
}

export async function check(board: Board, saved: number): Promise<void> {
  const count = Buffer.from(await board.flash.read(0, 4)).readUInt32LE();
  assert.ok(count === saved || count === saved + 1, `the counter is ${count}, not ${saved} or ${saved + 1}`);
}
