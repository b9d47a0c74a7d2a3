// What a user of a release did with it. record.ts has the release do these things, and the test has today's code go on.
import { strict as assert } from 'node:assert';

const DEVICE_ID = 'f5b165224a58b791';
const part = (size) => ({
  threads: 'inline',
  flash: { size },
  partitions: [{ name: 'storage_partition', offset: 0, size }],
});
const [SMALL, LARGE] = [part(0x4000), part(0x20000)];
const MOUNT_POINTS = { littlefs: '/lfs', fat: '/NAND:' };
const asText = (bytes) => bytes && Buffer.from(bytes).toString();
/** Enough to go round a small store. */
const REWRITES = 150;
const valueAt = (round) => `value ${round}`.padEnd(100, '.');

/** A store with keys: one is written once, one many times, and one is deleted. */
const keyed = (config, [kept, rewritten, deleted], { set, get, remove }) => ({
  config: { ...SMALL, ...config },
  async fill(board) {
    await set(board, kept, 'kept');
    await set(board, deleted, 'deleted');
    for (let round = 1; round <= REWRITES; round++) await set(board, rewritten, valueAt(round));
    await remove(board, deleted);
  },
  async check(board) {
    assert.equal(asText(await get(board, kept)), 'kept');
    assert.equal(asText(await get(board, rewritten)), valueAt(REWRITES));
    assert.equal(await get(board, deleted), undefined);
  },
});

const unlessMissing = (reading, code) => reading.catch((error) => assert.equal(error.code, code));

const settings = (backend, more = {}) =>
  keyed({ modules: ['settings'], settings: { backend }, ...more }, ['id/serial', 'app/state', 'app/old'], {
    set: (board, name, value) => board.settings.save(name, value),
    get: (board, name) => board.settings.get(name),
    remove: (board, name) => board.settings.delete(name),
  });

const byId = (store) =>
  keyed({ modules: [store], [store]: { sectorCount: 3 } }, [1, 2, 3], {
    set: (board, id, value) => board[store].write(id, value),
    get: (board, id) => unlessMissing(board[store].read(id), 'ENOENT'),
    remove: (board, id) => board[store].delete(id),
  });

const files = (type, path = MOUNT_POINTS[type]) =>
  keyed(
    { ...LARGE, modules: ['fs'], fs: { mounts: [{ type, path }] } },
    [`${path}/kept`, `${path}/a long name`, `${path}/old`],
    {
      set: (board, name, value) => board.fs.writeFile(name, value),
      get: (board, name) => unlessMissing(board.fs.readFile(name), 'ENOENT'),
      remove: (board, name) => board.fs.unlink(name),
    },
  );

const secure = (store, more = {}) =>
  keyed({ modules: ['secure'], deviceId: DEVICE_ID, secure: { store, ...more, warnInsecureKeys: false } }, [1, 2, 3], {
    set: (board, uid, value) => board.its.set(uid, value),
    get: (board, uid) => unlessMissing(board.its.get(uid), 'PSA_ERROR_DOES_NOT_EXIST'),
    remove: (board, uid) => board.its.remove(uid),
  });

/** By the name of the image. */
export const STORES = {
  'settings-fcb': settings('fcb'),
  'settings-nvs': settings('nvs'),
  'settings-zms': settings('zms'),
  'settings-file': settings('file', {
    ...LARGE,
    modules: ['settings', 'fs'],
    fs: { mounts: [{ path: '/lfs' }] },
    settings: { backend: 'file', path: '/lfs/settings' },
  }),
  nvs: byId('nvs'),
  zms: byId('zms'),
  littlefs: files('littlefs'),
  fat: files('fat'),
  'its-zms': secure('zms', { partition: 'storage_partition' }),
  'its-settings': secure('settings'),
  fcb: {
    config: { ...SMALL, modules: ['fcb'], fcb: { partition: 'storage_partition' } },
    async fill(board) {
      for (const entry of ['first', 'second']) await board.fcb.append(entry);
    },
    async check(board) {
      assert.deepEqual(
        (await board.fcb.walk()).map(({ data }) => asText(data)),
        ['first', 'second'],
      );
    },
  },
};

export const SWEEP = 'sweep workload.yaml --store zms --flash 3x256 --recovery zephyr --workers 1';

/** In order, in a folder that holds the release's files. */
export const COMMANDS = {
  build: `build values.csv -o one.hex --preset nrf52840 --device-id ${DEVICE_ID}`,
  batch: 'build values.csv -o many --preset nrf52840 --devices devices.csv --workers 1',
  files: 'build values.yaml -o files.bin --preset nrf52840',
  inspect: `inspect one.hex --preset nrf52840 --device-id ${DEVICE_ID} --history --check`,
  volume: 'inspect files.bin',
  diff: `diff one.hex many/${DEVICE_ID}.hex`,
  sweep: SWEEP,
  merge: 'merge shard-1.json shard-2.json',
  wear: 'wear rates.json --store nvs --flash 3x512 --workers 1',
};
