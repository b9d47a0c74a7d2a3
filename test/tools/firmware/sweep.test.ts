import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { unpackImage } from '#dist/tools/sweep/groups.js';
import { needingFirmware, outcomeOf, sweepFirmware } from '../../support/firmware.js';
import { run, scratchFolder } from '../../support/processes.js';

const all = suite('sweep: firmware');
const test = needingFirmware(all);

test('a safe firmware passes, whatever it prints and ends with on uncut flash too', async () => {
  const { cuts, failures, operations, scope } = await sweepFirmware('count noisy reboot', { boots: 2 });
  assert.equal({ cuts, failures, operations }, { cuts: 25, failures: 0, operations: 4 });
  assert.is(scope.kind, 'firmware');
  assert.match(scope.assumed.join('\n'), /Lost data is not looked for in a format that Brownout cannot read/);
  assert.match(scope.assumed.join('\n'), 'normal: "<err> sensor: no answer from N"');
});

test('a failed mount that ends with 0 is found, with both consoles and a flash file that shows it again', async () => {
  const result = await sweepFirmware('count error');
  const [{ cut, evidence, image }] = result.groups;
  assert.equal(outcomeOf(result), [8, 'mount-fails']);
  assert.is(cut, '0:torn1');
  assert.equal(
    evidence.map(({ lines }) => lines),
    [
      ['booting', 'count 0', 'saving 1'],
      ['booting', '[00:00:00.010,000] <err> app: mount failed: -5'],
    ],
  );
  const file = path.join(scratchFolder(), 'flash.bin');
  writeFileSync(file, unpackImage(image));
  const [program, ...args] = result.bootCommand.map((word) => word.replace('{}', file));
  assert.match(run(program, args).stdout, 'mount failed');
});

test('data that is lost without a word is found by reading the store', async () => {
  const safe = await sweepFirmware('nvs defaults');
  assert.is(safe.failures, 0);
  assert.match(safe.scope.checked.join('\n'), /same data .* nvs at 0x0 to 0x300/);
  const { groups } = await sweepFirmware('nvs careless defaults', { replay: '4:torn1' });
  assert.is(groups[0].symptom, 'value-wrong');
  assert.match(groups[0].detail, /^After the boot, id 0x1 is 00050505; from clean flash it is 05050505/);
});

test('a mount that erases values is found, even if the same boot writes them again', async () => {
  const result = await sweepFirmware('nvs wipe defaults');
  assert.equal(outcomeOf(result), [17, 'value-lost']);
  assert.is(result.groups[0].detail, 'In the boot, the erase of 256 bytes at 0x0 destroys id 0x1.');
});

all.run();
