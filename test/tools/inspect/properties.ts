// What must hold of every verdict, checked on stores that a board wrote and that a seed then damaged.
import { createHash } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { BrownoutError, toHex } from 'brownout';
import { inspect } from 'brownout/inspect';
import * as assert from 'uvu/assert';
import { Random } from '../../support/random.js';
import { asSettings, randomPart, useSettings, written } from './generate.js';

const ids = (format) => ({
  part(random) {
    const { flash, settings } = randomPart(random, format);
    const sectorSize = flash.pageSize * settings.sectorSizeMultiplier;
    return { flash, [format]: { sectorSize, sectorCount: settings.sectorCount, dataCrc: settings.dataCrc } };
  },
  async use(board, random, steps) {
    for (let step = 0; step < steps; step++)
      await board[format].write(1 + random.below(6), random.bytes(1 + random.below(40)));
  },
  async load(board) {
    const store = board[format];
    return Promise.all((await store.ids()).map(async (id) => [`0x${id.toString(16)}`, toHex(await store.read(id))]));
  },
  shown: ({ partitions }) => partitions.flatMap(({ entries }) => entries.map(({ id, value }) => [id, value])),
});

const settingsOn = (backend) => ({
  part: (random) => randomPart(random, backend),
  use: (board, random, steps) => useSettings(board, random, backend === 'file' ? Math.min(steps, 40) : steps),
  load: async (board) => asSettings((await board.settings.list()).map(({ name, value }) => [name, toHex(value)])),
  shown: ({ settings }) => settings,
});

const filesOn = (type, path) => ({
  part: () => ({
    flash: { size: type === 'fat' ? 0x18000 : 0x8000, pageSize: 1024 },
    fs: { mounts: [{ type, path }] },
  }),
  async use(board, random, steps) {
    for (let step = 0; step < Math.min(steps, 12); step++)
      await board.fs.writeFile(`${path}/F${random.below(4)}`, random.bytes(random.below(2500)));
  },
  async load(board) {
    const files = (await board.fs.list(path)).filter(({ kind }) => kind === 'file');
    const read = async ({ name }) => [
      `/${name}`,
      createHash('sha256')
        .update(await board.fs.readFile(`${path}/${name}`))
        .digest('hex'),
    ];
    return (await Promise.all(files.map(read))).sort();
  },
  shown: ({ files }) => files.map(({ path, sha256 }) => [path, sha256]).sort(),
});

export const SUBJECTS = {
  'settings on NVS': settingsOn('nvs'),
  'settings on ZMS': settingsOn('zms'),
  'settings on an FCB': settingsOn('fcb'),
  'settings in a file': settingsOn('file'),
  NVS: ids('nvs'),
  ZMS: ids('zms'),
  FCB: {
    part: (random) => ({
      flash: randomPart(random, 'fcb').flash,
      fcb: { magic: random.pick([0, 0x4c4f_4731, 0xffff_ff00]) },
    }),
    async use({ fcb }, random, steps) {
      for (let step = 0; step < steps; step++) {
        const entry = random.bytes(1 + random.below(60));
        await fcb.append(entry).catch(() => fcb.rotate().then(() => fcb.append(entry)));
      }
    },
    load: async ({ fcb }) => (await fcb.walk()).map(({ data }) => toHex(data)),
    shown: ({ partitions }) => partitions.flatMap(({ entries }) => entries.map(({ value }) => value)),
  },
  littlefs: filesOn('littlefs', '/lfs'),
  FAT: filesOn('fat', '/NAND:'),
};

/** A bit, a few bytes or a whole sector, mostly where something is written. */
function damage(bytes, random, sectorSize, eraseValue) {
  const places = Array.from({ length: 20 }, () => random.below(bytes.length));
  const place = places.find((offset) => bytes[offset] !== eraseValue) ?? places[0];
  const sector = place - (place % sectorSize);
  const start = random.pick([place, place, sector + random.below(8), sector + sectorSize - 1 - random.below(48)]);
  const [from, length] = random.pick([
    [start, 1],
    [start, 4],
    [start, 24],
    [sector, sectorSize],
  ]);
  const target = bytes.subarray(from, from + length);
  const fill = random.pick(['flip', 'random', 'erase', 'invert']);
  if (fill === 'flip') bytes[start] ^= 1 << random.below(8);
  else if (fill === 'random') target.set(random.bytes(target.length));
  else target.fill(fill === 'erase' ? eraseValue : 0xff - eraseValue);
  return `${fill} of ${length} at ${from}`;
}

/** What a board with Zephyr's recovery loads, or the code that it fails with. */
export async function loaded(subject, config, image) {
  try {
    return (await written({ ...config, image, recovery: 'zephyr' }, subject.load)).result;
  } catch (error) {
    if (!(error instanceof BrownoutError)) throw error;
    return error.code;
  }
}

export const isInDoubt = ({ assumptions }) => assumptions.some((each) => each.includes('if it is, it has a problem'));

/** With `isAmbiguous`, the damage leaves a dump that could also be sound, so a doubt will do in place of a problem. */
export async function checkVerdicts(subject, seed, trials, isAmbiguous = false) {
  const random = new Random(seed);
  const config = { ...subject.part(random), zephyr: random.pick([undefined, undefined, '4.3', '4.4', 'main']) };
  const { zephyr, flash } = config;
  const { bytes } = await written(config, (board) => subject.use(board, random, random.pick([2, 20, 100, 400])));
  const healthy = await inspect(bytes, { zephyr });
  const isIntact = isDeepStrictEqual(subject.shown(healthy), await loaded(subject, config, bytes));
  // Zephyr itself loses some stores that nothing has damaged.
  assert.is(healthy.problems.length === 0, isIntact, `seed ${seed}, healthy: ${healthy.problems[0]?.message}`);

  const [{ format, parameters }] = healthy.partitions;
  const sectorSize = flash.pageSize * (config.settings?.sectorSizeMultiplier ?? 1);
  const { writeBlockSize, eraseValue = 0xff } = flash;
  const store = {
    format,
    address: 0,
    size: bytes.length,
    sectorSize: config[format]?.sectorSize ?? sectorSize,
    writeBlockSize,
    eraseValue,
    magic: (config.fcb ?? config.settings)?.magic,
  };
  // Of a lone sector even the size is a guess, and a wrong one is rightly doubted.
  if (isIntact && parameters.sectorSize === store.sectorSize)
    assert.not.ok(isInDoubt(healthy), `seed ${seed}, healthy`);
  for (let trial = 0; trial < trials; trial++) {
    const image = bytes.slice();
    const what = `seed ${seed}, ${damage(image, random, store.sectorSize, eraseValue)}`;
    for (const options of [{ zephyr, store }, { zephyr }]) {
      const found = await inspect(image, options);
      // Only a build can tell these from damage, and the result says what it took them to be.
      const isOtherStore = ['magic', 'dataCrc'].some(
        (option) => found.partitions[0] && found.partitions[0].parameters[option] !== parameters[option],
      );
      if (found.problems.length > 0 || isOtherStore || (isAmbiguous && isInDoubt(found))) continue;
      assert.equal(
        subject.shown(found),
        await loaded(subject, config, image),
        `${what}${options.store ? '' : ', searched'}`,
      );
    }
  }
}
