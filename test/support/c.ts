// For tests that compile C. They share one cache, apart from the user's, since @yowasp/clang is slow.
import path from 'node:path';
import { toText } from 'brownout';
import { Flash } from 'brownout/flash';
import { Guest } from '#dist/guest/guest.js';
import { prepareGuest } from '#dist/tools/c/program.js';
import { ROOT } from './processes.js';

process.env.BROWNOUT_CACHE = path.join(ROOT, 'node_modules/.cache/brownout');

export const example = (name) => path.join(ROOT, 'examples/c', name);
export const fixture = (name) => path.join(ROOT, 'test/tools/c/fixtures', name);

export const onPages = (count, size) => ({ board: { flash: { pages: [{ count, size }], writeBlockSize: 4 } } });

/** A booted guest on blank flash. `printed()` gives its output so far. */
export async function startGuest(c, board = {}) {
  const setup = await prepareGuest(c, { board });
  const flash = new Flash(setup.layout.spec, { isShared: false });
  const guest = new Guest(setup.program, { ...setup, flash });
  let output = '';
  guest.onOutput = (bytes) => {
    output += toText(bytes);
  };
  guest.boot();
  return { guest, flash, printed: () => output };
}
