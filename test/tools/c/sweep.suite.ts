import { readFileSync } from 'node:fs';
import { mergeShards, sweep } from 'brownout/sweep';
import { compareWear } from 'brownout/wear';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { rejectsCode } from '../../support/assertions.js';
import { example, fixture, onPages } from '../../support/c.js';

const test = suite('sweeping C');

const run = (source, options = {}, c = {}) =>
  sweep({ c: { sources: [source], ...c }, ...onPages(2, 512), workers: 1, ...options });

const FAULTS = fixture('faults.c');
const faultLines = readFileSync(FAULTS, 'utf8').split('\n');
const lineOf = (comment) => faultLines.findIndex((line) => line.endsWith(`/* ${comment} */`)) + 1;
const setWay = (way) => ({ op: 'set', key: 'a', hex: `${way.toString(16).padStart(2, '0')}ffff` });

test('the sound two-page store passes, and its boots are counted', async () => {
  const result = await run(example('two-page-store.c'), { writes: 60, depth: 2 });
  assert.equal([result.failures, result.scope.kind, result.recovery], [0, 'c', 'own']);
  assert.ok(result.cuts > 1000 && result.boots.count === result.cuts && result.boots.slowest.reads > 10);
  assert.not.match(result.scope.assumed.join(), /garbage collection/);
});

test('the faulty one loses values, and its shards merge to the same result', async () => {
  const faulty = (options) => run(example('two-page-store.c'), { writes: 30, ...options }, { defines: ['FAULTY'] });
  const whole = await faulty();
  assert.equal([...new Set(whole.groups.map(({ symptom }) => symptom))], ['value-lost']);
  const shards = [await faulty({ shard: { index: 1, count: 2 } }), await faulty({ shard: { index: 2, count: 2 } })];
  assert.equal(mergeShards(shards).groups, whole.groups);
});

test('the sound A/B update passes, and the faulty one leaves nothing to boot', async () => {
  const options = onPages(6, 256);
  const sound = await run(example('ab-update.c'), options);
  assert.ok(sound.cuts > 500 && sound.failures === 0);
  const { groups } = await run(example('ab-update.c'), options, { defines: ['FAULTY'] });
  assert.match(groups[0].where, /^After mark 1, /);
  assert.match(groups[0].detail, /scenario_recover at .*ab-update\.c:\d+ fails: no image can be booted\.$/);
  await rejectsCode(run(example('ab-update.c'), { ...options, writes: 5 }), 'BAD_INPUT', /writes does not go with/);
});

test('each kind of fault is a finding with its function and line, and the sweep goes on', async () => {
  const expected = [
    ['trap', 'go_wrong', 'division', 'divides by zero'],
    ['trap', 'go_wrong', 'assert', 'fails: assert(zero == 1)'],
    ['trap', 'nest', 'overflow', 'overflows the stack of 4096 bytes'],
    ['trap', 'bare_nest', 'nesting', 'overflows the stack: its calls nest too deeply'],
    ['hang', 'go_wrong', 'loop', 'is still looping'],
    ['trap', 'go_wrong', 'struct', 'stores into flash at 0x800000'],
    ['trap', 'go_wrong', 'memset', 'stores into flash at 0x8000000'],
    ['trap', 'go_wrong', 'null', 'reads through a null pointer'],
    ['trap', 'go_wrong', 'register', 'reads 4 bytes at 0x40023c00, outside RAM and flash'],
    ['trap', 'go_wrong', 'pointer', 'calls through a pointer that is null'],
    ['trap', 'go_wrong', 'abort', 'calls abort'],
    ['hang', 'go_wrong', 'polling', 'is still looping'],
    ['hang', 'go_wrong', 'stride', 'is still looping'],
  ];
  const workload = Array.from({ length: expected.length + 1 }, (_, index) => setWay(index + 1));
  const { groups } = await run(FAULTS, { workload, furtherWrites: 0 }, { stackBytes: 4096, fuel: 1_000_000 });
  const groupOf = (index) => groups.find(({ cut }) => cut === `${index}:torn1`);
  for (const [index, [symptom, name, comment, deed]] of expected.entries()) {
    assert.is(groupOf(index).symptom, symptom);
    assert.match(groupOf(index).detail, new RegExp(`^In the mount, ${name} at .*faults\\.c:${lineOf(comment)} `));
    assert.match(groupOf(index).detail, deed);
  }
  assert.match(groupOf(0).evidence[0].lines[1], /^store_mount at /);
  // The last way is only slow, in the loop that was endless for the way before it.
  assert.match(groupOf(expected.length).cause, /does not mount \(store_mount returns -7\)/);
  assert.is(groups.length, expected.length + 1);
});

test('a fault on good power is a finding too, and an error there is refused', async () => {
  const { groups } = await run(FAULTS, { workload: [{ op: 'set', key: 'doomed', size: 3 }] });
  assert.match(groups[0].cause, /^With no power cut at all, the code traps \(stray write in go_wrong at /);
  const workload = [{ op: 'set', key: 'a', size: 4 }];
  await rejectsCode(run(FAULTS, { workload }), 'BAD_INPUT', /step 1 .* no power cut at all: store_set returns -22/);
  await rejectsCode(run(FAULTS, { workload: [{ op: 'delete', key: 'a' }] }), 'BAD_INPUT', /faults\.c has only set/);
});

test('a replay shows the operations around the cut with their lines, and the output after it', async () => {
  const { replayed } = await run(FAULTS, { workload: [setWay(20), setWay(1)], replay: '1:torn1' });
  const [before, after] = replayed.evidence.map(({ lines }) => lines.join('\n'));
  assert.match(before, new RegExp(`cut > 1: write 4 bytes at 0x4  store_set at .*faults\\.c:${lineOf('write')}$`));
  assert.match(after, /^boot\n +\| going wrong in way 1$/);
});

test('a read of faulty cells through a pointer is a bus fault', async () => {
  const { groups } = await run(FAULTS, { workload: [setWay(20)], faults: ['ecc'], replay: '0:ecc0' });
  assert.match(groups[0].detail, /store_mount at .* takes a bus fault at 0x8000000: .* fails its ECC/);
});

test('a store with narrow limits is swept within them, and the verdict says so', async () => {
  const { failures, cuts, scope } = await run(fixture('small.c'), { writes: 40 });
  assert.ok(failures === 0 && cuts > 300);
  assert.match(scope.assumed.join(' '), /4 to 12 bytes to 3 keys.* full in 10 steps.* no garbage collection was cut/);
});

test('a store that says it is full for a further id is not blamed for that', async () => {
  const { failures, cuts } = await run(fixture('table.c'), { writes: 12 });
  assert.ok(failures === 0 && cuts > 100);
});

test('wear is forecast for C, which is compiled anew for each size', async () => {
  const workload = [{ op: 'set', key: 'count', size: 4, every: '1min' }];
  const c = { sources: [example('two-page-store.c')] };
  const [forecast] = await compareWear({ c, ...onPages(4, 512), pageCounts: [2], workload, maxSteps: 4000 });
  // 41 records of 12 bytes follow a page's header, and each of the two pages is erased in turn.
  assert.is(Math.round((forecast.years * 365.25 * 24 * 60) / 10_000), 82);
  assert.equal([forecast.title, forecast.writeAmplification > 3], ['two-page-store.c', true]);
});

test.run();
