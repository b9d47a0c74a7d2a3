import { sweep } from 'brownout/sweep';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { mergeShards } from '#dist/tools/sweep/merge.js';
import {
  BOARD,
  firmwareBinary,
  firmwareCommand,
  needingFirmware,
  outcomeOf,
  sweepFirmware,
} from '../../support/firmware.js';

const all = suite('sweep: firmware, at length');
const test = needingFirmware(all);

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

test("patterns judge a format of the firmware's own, on the output of a second command", async () => {
  const check = firmwareCommand('count read-only');
  const result = await sweepFirmware('count', { check, expect: 'count [12]$', failOn: 'never printed' });
  assert.is(result.failures, 0);
  assert.match(result.scope.assumed.join('\n'), /fails the patterns, so they hold only after 1 operation/);
  const matched = await sweepFirmware('count', { check, failOn: '^skipping' });
  assert.equal(outcomeOf(matched), [8, 'firmware-error']);
});

all.run();
