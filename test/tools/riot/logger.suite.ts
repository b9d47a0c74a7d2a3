import path from 'node:path';
import { sweep } from 'brownout/sweep';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { brownout, ROOT, scratchFolder } from '../../support/processes.js';

const test = suite('the UART logger');
const LOGGER = path.join(ROOT, 'examples/c/uart-logger.c');
const board = { flash: { pages: [{ count: 2, size: 1024 }], writeBlockSize: 4 } };

test('a sweep passes the sound form, and finds the torn line of the faulty one', async () => {
  const sweepWith = (defines) => sweep({ c: { sources: [LOGGER], api: 'riot', defines }, board, workers: 1 });
  const [sound, faulty] = [await sweepWith([]), await sweepWith(['FAULTY'])];
  assert.equal([sound.cuts, sound.failures], [97, 0]);
  assert.is(faulty.failures, 55);
  assert.match(JSON.stringify(faulty.groups), 'a line in the log was never sent');
});

test('run gives it the terminal, and ends with the input', () => {
  const image = path.join(scratchFolder(), 'log.bin');
  const part = ['--flash', '2x1k', '--write-block', '4'];
  const run = (input, ...flags) => brownout(['run', LOGGER, '--api', 'riot', ...part, ...flags], { input });
  const first = run('door open\n', '--save-image', image);
  assert.equal([first.status, first.stdout, first.stderr], [0, 'logger ready\nok\n', '']);
  assert.is(run('door shut\ndump\n', '--image', image).stdout, 'logger ready\nok\n1: door open\n2: door shut\n');
});

test.run();
