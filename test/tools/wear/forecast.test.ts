import path from 'node:path';
import { compareWear, forecastWear } from 'brownout/wear';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { rejectsCode } from '../../support/assertions.js';
import { withBoard } from '../../support/boards.js';
import { ROOT, run } from '../../support/processes.js';
import { Random } from '../../support/random.js';

const test = suite('wear');

const MINUTES_PER_YEAR = 525_960;
const RATES = [
  { key: 1, size: 8, minutes: 1 },
  { key: 2, size: 40, minutes: 7 },
  { key: 3, size: 60, minutes: 60 },
];
const WORKLOAD = RATES.map(({ key, size, minutes }) => ({ op: 'set', key, size, every: `${minutes}min` }));
const part = (count, pageSize, more = {}) => ({ size: count * pageSize, pageSize, writeBlockSize: 4, ...more });
const near = (actual, expected, share) =>
  assert.ok(Math.abs(actual / expected - 1) <= share, `${actual} is not within ${share} of ${expected}`);

/** Writes at the rates, on a running board, until the flash fails. */
async function minutesOfLife(write) {
  const random = new Random(1);
  for (let minute = 0; ; minute++) {
    for (const { key, size } of RATES.filter(({ minutes }) => minute % minutes === 0)) {
      const failure = await write(key, random.bytes(size)).then(
        () => undefined,
        (error) => error,
      );
      if (!failure) continue;
      assert.match(failure.message, /^EIO.*worn out/);
      return minute;
    }
  }
}

const saveSetting = (board) => (key, value) => board.settings.save(String(key), value);

for (const [store, flash, modules, writer] of [
  ['nvs', part(3, 512, { endurance: 2000 }), { nvs: {} }, (board) => board.nvs.write],
  ['settings-fcb', part(3, 512, { endurance: 2000 }), { settings: { backend: 'fcb' } }, saveSetting],
  [
    'zms',
    part(3, 512, { endurance: 6000, writeBlockSize: 16, explicitErase: false }),
    { zms: {} },
    (board) => board.zms.write,
  ],
]) {
  test(`the forecast for ${store} is within 2% of running the flash to its end`, async () => {
    const { years, simulated } = await forecastWear({ store, board: { flash }, workload: WORKLOAD });
    const config = { flash: { ...flash, failWhenWorn: true }, ...modules, modules: [], threads: 'inline' };
    const minutes = await withBoard(config, (board) => minutesOfLife(writer(board)));
    near(years * MINUTES_PER_YEAR, minutes, 0.02);
    assert.ok(simulated.isSteady && simulated.seconds / 60 < minutes / 3, 'it is a forecast, not the whole run');
  });
}

test('the figures for one key on NVS follow from the format', async () => {
  const flash = part(4, 1024, { programMicroseconds: 10, eraseMicroseconds: 5000 });
  const forecast = await forecastWear({ store: 'nvs', board: { flash }, workload: [WORKLOAD[0]] });
  // A sector has 62 values of 8 bytes with their entries, a GC-done entry and a close entry.
  const erasesPerYear = MINUTES_PER_YEAR / 62 / 4;
  for (const { cyclesPerYear } of forecast.pages) near(cyclesPerYear, erasesPerYear, 1e-9);
  near(forecast.years, 10_000 / erasesPerYear, 0.001);
  near(forecast.writeAmplification, (62 * 16 + 16) / (62 * 8), 1e-9);
  assert.equal(forecast.longestStall, { step: 'set 1, 8 bytes', microseconds: 5080, erases: 1, bytesWritten: 32 });
  assert.equal(forecast.assumed, ['endurance']);
});

test('keys are ranked by the flash that they use up, and RRAM reports each line', async () => {
  const { keys, lines, pages } = await forecastWear({
    store: 'zms',
    board: { preset: 'nrf54l15' },
    workload: WORKLOAD.toReversed(),
  });
  assert.equal(
    keys.map(({ key, flashBytes }) => [key, flashBytes]),
    [
      ['1', 16],
      ['2', 64],
      ['3', 80],
    ],
  );
  near(keys[0].share, 16 / (16 + 64 / 7 + 80 / 60), 1e-9);
  assert.is(lines.size * lines.writesPerYear.length, pages.length * 4096);
  assert.is(Math.max(...lines.writesPerYear.slice(0, 256)), pages[0].cyclesPerYear);
});

test('a value that never changes wears nothing', async () => {
  const workload = [{ op: 'set', key: 'a', value: 'same', every: '1s' }];
  const { years, simulated } = await forecastWear({ store: 'settings-nvs', workload });
  assert.equal([years, simulated.isSteady], [null, true]);
});

test('a simulation that is cut short says so, and one that reaches the end is exact', async () => {
  const short = await forecastWear({
    store: 'nvs',
    board: { flash: part(64, 4096) },
    workload: WORKLOAD,
    maxSteps: 1000,
  });
  assert.ok(!short.simulated.isSteady && short.years > 0);
  const whole = await forecastWear({
    store: 'littlefs',
    board: { flash: part(8, 512, { endurance: 20 }) },
    workload: WORKLOAD,
  });
  assert.equal([whole.simulated.cycles, whole.simulated.isSteady], [21, true]);
  near(whole.years * MINUTES_PER_YEAR * 60, whole.simulated.seconds, 1e-9);
});

test('a comparison uses every page of each size, and keeps going past a size that cannot work', async () => {
  const options = {
    board: { flash: part(2, 512) },
    stores: ['settings-nvs'],
    pageCounts: [1, 8, 16],
    workload: WORKLOAD,
  };
  const [tooSmall, eight, sixteen] = await compareWear(options);
  assert.match(tooSmall.problem, /the first mount fails/);
  near(sixteen.years, 2 * eight.years, 0.03);
});

test('a workload needs rates', () =>
  rejectsCode(forecastWear({ workload: [{ op: 'reboot' }] }), 'BAD_INPUT', /has no rates/));

test('examples/wear.ts shows that more pages last longer', () => {
  const { stdout, stderr } = run(process.execPath, ['--import', 'tsx', path.join(ROOT, 'examples/wear.ts')]);
  const years = [...stdout.matchAll(/KiB: ([\d.]+) years; app\/uptime causes \d\d%/g)].map(([, figure]) =>
    Number(figure),
  );
  assert.is(years.length, 4, stdout + stderr);
  assert.ok(years[1] > 4 * years[0] && years[3] > 4 * years[2]);
});

test.run();
