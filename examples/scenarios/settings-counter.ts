// The counter of erase-then-write.ts, kept as a setting on NVS.
import assert from 'node:assert/strict';
import { type Board, type BoardConfig, toText } from 'brownout';

export const config: BoardConfig = {
  flash: { size: 3 * 512, pageSize: 512, writeBlockSize: 4 },
  settings: { backend: 'nvs' },
  modules: [],
};

export async function run(board: Board, mark: (saved: number) => void): Promise<void> {
  for (let saved = 0; saved < 100; saved++) {
    mark(saved);
    await board.settings.save('app/boots', String(saved + 1));
  }
}

export async function check(board: Board, saved: number): Promise<void> {
  const value = await board.settings.get('app/boots');
  const count = value ? Number(toText(value)) : 0;
  assert.ok(count === saved || count === saved + 1, `the counter is ${count}, not ${saved} or ${saved + 1}`);
}
