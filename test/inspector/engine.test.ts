// The worker's side of the inspector, without a browser.
import { readFileSync } from 'node:fs';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { InspectorEngine } from '#dist/inspector/engine/engine.js';
import { isSecretName } from '#dist/inspector/engine/secrets.js';
import { expectedOf, settingsDump, volumeDump, zephyrDump } from './dumps.js';

const requestOf = (bytes, fields = {}) => ({ dump: { name: 'a.bin', content: new Blob([bytes]) }, fields });

async function opened(bytes, fields) {
  const engine = new InspectorEngine();
  const { value: overview, refusal } = await engine.open(requestOf(bytes, fields), () => {});
  assert.is(refusal, undefined);
  return { engine, overview };
}

const rowsOf = (engine, section, search = '') => engine.list({ section, search }, 0).rows;
const namesOf = (...query) => rowsOf(...query).map(({ name }) => name);

/** The whole dump as the hex view would show it, with xx for what it hides. */
function shownHex(engine, { address, size }) {
  const screens = Array.from({ length: size / 256 }, (_, index) => ({ address: address + 256 * index, size: 256 }));
  const cells = screens.flatMap((screen) => engine.bytes([screen])[0]);
  return cells.map(({ value }) => value?.toString(16).padStart(2, '0') ?? 'xx').join('');
}

for (const folder of ['nrf52840-nvs', 'nrf54l15-zms', 'native-sim-fcb', 'nrf52840-littlefs']) {
  test(`${folder}: no secret shows in a row, a detail, a search or the bytes until it is asked for`, async () => {
    const { deviceId, settings, secure = [] } = expectedOf(folder);
    const bytes = readFileSync(zephyrDump(folder, 'partition.bin'));
    const { engine, overview } = await opened(bytes, { deviceId });
    const bond = settings.find(({ name }) => name.startsWith('bt/keys/')).value.slice(8, 28);
    const secrets = [bond, ...secure.map(({ data }) => data.slice(0, 20))];
    const everything = () => {
      const details = [...rowsOf(engine, 'all'), ...rowsOf(engine, 'history', 'keys')].map(({ id }) =>
        engine.detail(id),
      );
      return JSON.stringify(details).replaceAll(' ', '');
    };

    assert.not.match(everything(), new RegExp([...secrets, 'example-token'].join('|')));
    assert.not.match(shownHex(engine, overview.regions[0]), bond);
    assert.equal(namesOf(engine, 'all', bond), []);

    engine.showSecrets(true);
    for (const secret of secrets) assert.match(everything(), secret);
    assert.ok(shownHex(engine, overview.regions[0]) === bytes.toString('hex'));
    assert.equal(namesOf(engine, 'settings', bond), ['bt/keys/c0ffee0102031']);
  });
}

test('secrets are told by their names, and a short one is hidden too', async () => {
  const secret = [
    'bt/irk',
    'bt/mesh/AppKey/0',
    'ot/1/9f',
    'wifi/psk',
    'cloud/apiKey',
    'db_password',
    'dev.key',
    'sim/pin',
  ];
  const plain = ['bt/id', 'bt/name', 'key/1', 'keymap', 'ota/url', 'led/pins', 'filter/bypass', 'ping'];
  assert.equal([...secret, ...plain].filter(isSecretName), secret);
  const { engine, overview } = await opened(settingsDump([['sim/pin', Uint8Array.of(0xd2, 0x04)]]));
  assert.not.match(JSON.stringify(engine.detail(rowsOf(engine, 'settings')[0].id)), /1234|d2 ?04/);
  assert.not.match(shownHex(engine, overview.regions[0]), 'd204');
});

test("a row's bytes hold its value, and each of them leads back to it", async () => {
  const content = Buffer.from(Array.from({ length: 9000 }, (_, index) => index % 251));
  for (const [bytes, section, value] of [
    [
      settingsDump([
        ['a/b', 'old value'],
        ['a/b', 'new value'],
      ]),
      'settings',
      'new value',
    ],
    [
      settingsDump([
        ['a/b', 'old value'],
        ['a/b', undefined],
      ]),
      'history',
      'old value',
    ],
    [await volumeDump('littlefs', { 'a.bin': content }), 'files', content],
    [await volumeDump('fat', { 'A.BIN': content }), 'files', content],
  ]) {
    const { engine } = await opened(bytes);
    const [{ id }] = rowsOf(engine, section);
    const { ranges } = engine.detail(id);
    const stored = Buffer.concat(ranges.map(({ address, size }) => bytes.subarray(address, address + size)));
    assert.ok(stored.subarray(0, value.length).equals(Buffer.from(value)));
    assert.ok(Buffer.from(await engine.contentOf(id).arrayBuffer()).equals(Buffer.from(value)));
    for (const { address, size } of ranges) assert.is(engine.placeOf(address + size - 1).id, id);
    assert.match(engine.placeOf(bytes.length - 1).description, /^Erased/);
    assert.match(engine.placeOf(bytes.length).description, /^Not in the dump/);
  }
});

test("a key's details list its versions, newest first", async () => {
  const steps = [1, 2, 3].flatMap((count) => [
    ['boots', Uint8Array.of(count)],
    ['other', `text ${count}`],
  ]);
  const { engine } = await opened(settingsDump(steps));
  const { versions } = engine.detail(rowsOf(engine, 'settings', 'boots')[0].id);
  assert.equal(
    versions.map(({ tag, meaning }) => [tag, meaning]),
    [
      [undefined, 'u8 3'],
      ['overwritten', 'u8 2'],
      ['overwritten', 'u8 1'],
    ],
  );
});

test('the search finds names, text, hex and numbers, and the list comes in pages', async () => {
  const many = Array.from({ length: 150 }, (_, index) => [`n/${1000 + index}`, 'some text']);
  const { engine } = await opened(
    settingsDump([...many, ['Room', 'Cold Store'], ['count', Uint8Array.of(0x39, 0xd4)]], 0x8000),
  );
  assert.equal(namesOf(engine, 'all', 'store ROOM'), ['Room']);
  for (const search of ['39d4', '54329']) assert.equal(namesOf(engine, 'all', search), ['count']);
  const query = { section: 'settings', search: 'n/1' };
  const last = engine.list(query, 7);
  assert.equal([last.page, last.total, last.rows.length, last.counts.settings], [1, 150, 50, 150]);
  assert.is(engine.list(query, 0, last.rows[0].id).page, 1);
});

test('a comparison lists what differs, and keeps changed secrets hidden', async () => {
  const { engine } = await opened(
    settingsDump([
      ['gone', 'the first'],
      ['name', 'the first'],
      ['wifi/psk', 'the first'],
    ]),
  );
  const other = settingsDump([
    ['name', 'the other'],
    ['new', 'the other'],
    ['wifi/psk', 'the other'],
  ]);
  assert.is((await engine.compare(requestOf(other), () => {})).value.count, 4);
  assert.equal(
    rowsOf(engine, 'changes').map(({ name, tag, value }) => [name, tag, value.join(' ')]),
    [
      ['gone', 'removed', '"the first"'],
      ['name', 'changed', '"the first" → "the other"'],
      ['new', 'added', '"the other"'],
      ['wifi/psk', 'changed', ''],
    ],
  );
});

test('a field that is wrong is refused by name', async () => {
  const bytes = settingsDump([['a', 'b']]);
  for (const [fields, message] of [
    [{ deviceId: 'xyz' }, /^deviceId must be bytes in hex/],
    [{ base: 'high' }, /^base must be a number/],
    [{ sectorSize: '3' }, /sectorSize must be an integer from 64/],
    [{ zephyr: '1.0' }, /zephyr must be a Zephyr version/],
  ]) {
    assert.match((await new InspectorEngine().open(requestOf(bytes, fields), () => {})).refusal, message);
  }
});

test.run();
