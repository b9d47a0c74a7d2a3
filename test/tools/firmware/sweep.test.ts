import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { sweep } from 'brownout/sweep';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { unpackImage } from '#dist/tools/sweep/groups.js';
import { mergeShards } from '#dist/tools/sweep/merge.js';
import { BOARD, firmwareBinary, firmwareCommand, needingFirmware, sweepFirmware } from '../../support/firmware.js';
import { run, scratchFolder } from '../../support/processes.js';

const all = suite('sweep: firmware');
const test = needingFirmware(all);

const outcomeOf = ({ failures, groups }) => [failures, ...new Set(groups.map(({ symptom }) => symptom))];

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

test('a crash, a hang and another exit status are each found', async () => {
  const replay = '1:torn2';
  assert.equal(outcomeOf(await sweepFirmware('count crash', { replay })), [1, 'firmware-crash']);
  assert.equal(outcomeOf(await sweepFirmware('count exit', { replay })), [1, 'firmware-exit']);
  assert.equal(outcomeOf(await sweepFirmware('count sleep', { replay, timeoutSeconds: 2 })), [1, 'hang']);
});

test('formatting is normal on blank flash, and a failure once the flash has mounted', async () => {
  const { groups } = await sweepFirmware('reformat');
  const operations = groups.flatMap(({ cuts }) => cuts.map((cut) => Number.parseInt(cut, 10)));
  assert.equal([...new Set(operations)].sort(), [2, 3]);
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

test("patterns judge a format of the firmware's own, on the output of a second command", async () => {
  const check = firmwareCommand('count read-only');
  const result = await sweepFirmware('count', { check, expect: 'count [12]$', failOn: 'never printed' });
  assert.is(result.failures, 0);
  assert.match(result.scope.assumed.join('\n'), /fails the patterns, so they hold only after 1 operation/);
  const matched = await sweepFirmware('count', { check, failOn: '^skipping' });
  assert.equal(outcomeOf(matched), [8, 'firmware-error']);
});

test("depth 2 finds what only a cut in the firmware's recovery loses, and replays it", async () => {
  const shard = { index: 1, count: 5 };
  const { groups } = await sweepFirmware('repair', { depth: 2, shard });
  assert.ok(groups.length > 0 && groups.every(({ cuts }) => cuts.every((cut) => cut.includes('/'))));
  const replayed = await sweepFirmware('repair', { replay: groups[0].cut });
  assert.is(replayed.groups[0].detail, groups[0].detail);
  assert.is(replayed.groups[0].evidence.length, 3);
});

test('shards on several workers add up to the whole, for a program at a fixed address too', async () => {
  const firmware = firmwareCommand('count error restart', firmwareBinary('-O2', '-no-pie', '-DNATIVE_SIM'));
  const shard = (index) => sweep({ firmware, board: BOARD, workers: 3 - index, shard: { index, count: 2 } });
  const merged = mergeShards([await shard(1), await shard(2)]);
  assert.equal([merged.cuts, merged.failures, merged.groups[0].cut], [13, 8, '0:torn1']);
});

test("input reaches a shell on native_sim's UART no faster than it can take it", async () => {
  const firmware = firmwareCommand('shell', firmwareBinary('-O2', '-no-pie', '-DNATIVE_SIM'));
  const input = Buffer.from(`${'a remark that is long enough to overflow the buffer '.repeat(2)}\nsave 1\nsave 2\n`);
  const options = { firmware, board: BOARD, input, checkInput: Buffer.from('list\n'), replay: '1:before' };
  const { replayed, bootCommand } = await sweep(options);
  assert.equal(replayed.evidence[0].lines.slice(2), ['save 1', 'save 2']);
  assert.equal(replayed.evidence[1].lines, ['booting', 'list']);
  assert.equal(bootCommand.slice(-2), ['-no-rt', '-stop_at=3']);
});

test('the size of the flash, and that a write replaces its bytes, are learnt from the program', async () => {
  const board = { flash: { pages: [{ count: 2, size: 256 }], writeBlockSize: 4 } };
  const { devices } = await sweepFirmware('reformat rram', { board, replay: '0:before' });
  assert.is(devices[0].description, '4 × 256 B, write block 4, no erase');
});

all.run();
