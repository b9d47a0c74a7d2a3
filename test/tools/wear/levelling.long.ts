import { Flash, FlashArea } from 'brownout/flash';
import { FileSystem } from 'brownout/fs';
import { compareWear, forecastWear } from 'brownout/wear';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { Random } from '../../support/random.js';

const test = suite("littlefs's wear levelling, and unused sectors");

const MINUTES_PER_YEAR = 525_960;
const MOUNT = { path: '/lfs', blockCycles: 16 };
const flashOf = (blocks, endurance) => ({ size: blocks * 256, pageSize: 256, writeBlockSize: 4, endurance });

/** Writes one file each minute, and mounts again each `rebootEvery` minutes, until a block passes its endurance. */
function minutesOfLife(spec, rebootEvery, seed) {
  const flash = new Flash(spec);
  const erases = new Uint32Array(spec.size / 256);
  let isWorn = false;
  flash.probe = {
    onOperation: ({ kind, offset }) => (isWorn ||= kind === 'erase' && ++erases[offset / 256] > spec.endurance),
  };
  const random = new Random(seed);
  const boot = () => {
    const booted = new FileSystem();
    booted.mount({ ...MOUNT, area: new FlashArea(flash) });
    return booted;
  };
  let fs = boot();
  for (let minute = 0; ; minute++) {
    if (minute % rebootEvery === 0) fs = boot();
    fs.writeFile('/lfs/a', random.bytes(30));
    if (isWorn) return minute;
  }
}

function forecast(flash, ...more) {
  const workload = [{ op: 'set', key: 'a', size: 30, every: '1min' }, ...more];
  return forecastWear({ store: 'littlefs', board: { flash, fs: { mounts: [MOUNT] } }, workload, maxSteps: 3000 });
}

test('where the blocks are taken in turn, the forecast is within 2% of running the flash to its end', async () => {
  const flash = flashOf(24, 300);
  const { years, simulated } = await forecast(flash);
  assert.equal([simulated.isSteady, simulated.levelling], [true, 'in turn']);
  const ratio = (years * MINUTES_PER_YEAR) / minutesOfLife(flash, Infinity, 1);
  assert.ok(Math.abs(ratio - 1) < 0.02, String(ratio));
});

test('where reboots leave it to chance, the forecast errs on the short side, by less than 30%', async () => {
  const flash = flashOf(16, 1000);
  const { years, simulated } = await forecast(flash, { op: 'reboot', every: '20min' });
  assert.equal([simulated.isSteady, simulated.levelling], [true, 'by chance']);
  const lives = [1, 2, 3].map((seed) => minutesOfLife(flash, 20, seed)).sort((a, b) => a - b);
  const ratio = (years * MINUTES_PER_YEAR) / lives[1];
  assert.ok(ratio > 0.7 && ratio < 1, `${years * MINUTES_PER_YEAR} against ${lives}`);
});

test('a forecast names the option that leaves sectors unused', async () => {
  const options = {
    store: 'settings-nvs',
    workload: [{ op: 'set', key: 'a', size: 4, every: '1min' }],
    maxSteps: 1000,
  };
  const { notes } = await forecastWear({ ...options, board: { flash: flashOf(16, 100) } });
  assert.equal(notes, [
    "Settings use only 8 of the partition's 16 sectors; CONFIG_SETTINGS_NVS_SECTOR_COUNT=16 would use them all.",
  ]);
  const sizes = await compareWear({ ...options, board: { flash: flashOf(4, 100) }, pageCounts: [8, 12], workers: 1 });
  assert.equal(
    sizes.map((one) => one.notes),
    [[], ['Settings use all 12 sectors only with CONFIG_SETTINGS_NVS_SECTOR_COUNT=12; as configured they use 8.']],
  );
});

test.run();
