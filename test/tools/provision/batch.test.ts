import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { toHex } from 'brownout';
import { inspect } from 'brownout/inspect';
import { buildImages } from 'brownout/provision';
import { parse } from 'csv-parse/sync';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { folderWith } from '../../images/builds.js';
import { utf8 } from '../../images/forms.js';
import { rejectsCode } from '../../support/assertions.js';
import { brownout, run } from '../../support/processes.js';

const test = suite('build for many devices');
const VALUES = 'kind,name,encoding,value\nsetting,id/serial,string,SN-{{Serial}}\nsetting,offset,i8,5\nits,0x10,hex,\n';
const HEADER = 'Device ID,serial,offset,its:16\n';
const idOf = (index) => (0x1000 + index).toString(16).padStart(16, '0');
const rows = (count) =>
  Array.from({ length: count }, (_, index) => `${idOf(index)},${index},${index % 2 ? '' : -1},5ec7e7${idOf(index)}\n`);

function setUp(devices, more = {}) {
  const folder = folderWith({ 'values.csv': VALUES, 'devices.csv': devices, ...more });
  const [values, list, output] = ['values.csv', 'devices.csv', 'new/out'].map((name) => path.join(folder, name));
  return { folder, options: { preset: 'nrf52840', values, devices: list, output } };
}

async function refuses(devices, message, name?) {
  const { folder, options } = setUp(devices);
  const error = await rejectsCode(
    buildImages({ ...options, output: path.join(options.output, name ?? '') }),
    'BAD_INPUT',
    message,
  );
  assert.equal(readdirSync(folder), ['devices.csv', 'values.csv']);
  assert.not.match(error.message, /5ec7e7/i);
}

test("each image has its row's values, under its own id and nonce, and the manifest has its checksum", async () => {
  const { options } = setUp(`Batch 7\n\n${HEADER}${rows(40).join('')}`.replaceAll(',', ';'));
  const progress = [];
  const { images, manifest, notes } = await buildImages({
    ...options,
    workers: 2,
    onProgress: (done, total) => progress.push(`${done}/${total}`),
  });
  assert.equal([progress.at(-1), notes, readdirSync(options.output).length], ['40/40', [], 41]);
  const listed = parse(readFileSync(manifest), { columns: true });
  const nonces = new Set();
  for (const [index, { file, deviceId }] of images.entries()) {
    const content = readFileSync(file);
    const sha256 = createHash('sha256').update(content).digest('hex');
    assert.equal(listed[index], {
      file: `${idOf(index)}.hex`,
      device_id: `0x${idOf(index)}`,
      size: String(content.length),
      sha256,
    });
    const { settings, secure, sealed } = await inspect(file, { deviceId });
    assert.equal(
      [settings[0].value, settings[2].value, secure[0].data],
      [toHex(utf8(`SN-${index}`)), index % 2 ? '05' : 'ff', `5ec7e7${idOf(index)}`],
    );
    nonces.add(sealed[0].stored.slice(4, 26));
  }
  assert.is(nonces.size, 40);
});

test('a wrong row leaves nothing, is named, and gives no secret away', async () => {
  const list = rows(40);
  list[20] = list[20].replace('5ec7e7', '5ec7e7x');
  list[35] = list[35].replace('5ec7e7', '5ec7e7y');
  await refuses(HEADER + list.join(''), /devices.csv, line 22, for .*values.csv, line 4: the value is not hex/);
  await refuses(`${HEADER}${idOf(1)},1,1,\n`, /devices.csv, line 2, for .*values.csv, line 4: the value is missing/);
  await refuses(`${HEADER}${idOf(1)},,1,00\n`, /line 2: it has nothing in a column "Serial"/);
  await refuses(`${HEADER}5ec7e7g,1,1,00\n`, /line 2: the device id must be bytes in hex/);
  await refuses(`${HEADER}1.23457E+15,1,1,00\n`, /line 2: .* scientific notation/);
  await refuses(HEADER + rows(2).join('') + rows(1), /line 4: the device id is a duplicate; it is also at .*line 2/);
  await refuses(`${HEADER}${rows(1)}1001,1,1,00\n`, /line 3: the device id has 2 bytes, but that at .*line 2 has 8/);
});

test('a failure leaves an earlier batch as it was', async () => {
  const earlier = { 'new/out/manifest.csv': 'old', [`new/out/${idOf(0)}.hex`]: 'old' };
  const { options } = setUp(`${HEADER}${rows(1)}${idOf(1)},1,999,00\n`, earlier);
  await rejectsCode(buildImages(options), 'BAD_INPUT', /line 3, for .* not a valid i8/);
  assert.equal(
    readdirSync(options.output).map((name) => readFileSync(path.join(options.output, name), 'utf8')),
    ['old', 'old'],
  );
});

test('a stopped batch leaves nothing', async () => {
  const { folder, options } = setUp(HEADER + rows(100).join(''));
  const stopper = new AbortController();
  const error = await buildImages({ ...options, signal: stopper.signal, onProgress: () => stopper.abort() }).catch(
    (caught) => caught,
  );
  assert.equal([error.name, readdirSync(folder)], ['AbortError', ['devices.csv', 'values.csv']]);
});

test('no row can name a file outside the folder, or put a formula in the manifest', async () => {
  const names = [
    '../x',
    '/etc/x',
    '..\\x',
    'C:x',
    '.hidden',
    '=cmd|x',
    '+1',
    '-1',
    '@SUM(1)',
    'a,=1',
    'a\n=1',
    '\t=1',
    'NUL',
    'x'.repeat(300),
  ];
  for (const name of names) {
    await refuses(`${HEADER}${idOf(1)},"${name}",1,00\n`, /line 2: the file name must/, '{{serial}}.bin');
    await refuses(`file,${HEADER}"${name}",${idOf(1)},1,1,00\n`, /line 2: the file name must/);
  }
  await refuses(
    `${HEADER}${idOf(1)},a,1,00\n${idOf(2)},A,1,00\n`,
    /line 3: the file name is a duplicate/,
    '{{serial}}.bin',
  );
});

test('the manifest does not overwrite an input', async () => {
  const { folder, options } = setUp('', { 'manifest.csv': HEADER + rows(1) });
  await rejectsCode(
    buildImages({ ...options, devices: path.join(folder, 'manifest.csv'), output: folder }),
    'BAD_INPUT',
    /is an input/,
  );
});

test('the command names its files by a pattern, and tells of a column that nothing uses', () => {
  const { folder } = setUp(`ofset,${HEADER}1,${rows(2).join('1,')}`);
  const { status, stdout, stderr } = brownout(
    ['build', 'values.csv', '--preset', 'nrf54l15', '--devices', 'devices.csv', '-o', 'out/unit-{{serial}}.s37'],
    { cwd: folder },
  );
  assert.equal([status, readdirSync(path.join(folder, 'out'))], [0, ['manifest.csv', 'unit-0.s37', 'unit-1.s37']]);
  assert.match(stdout, /read back: 2\./);
  assert.is(stderr, 'brownout: the column "ofset" of the devices is not used by any value\n');
});

test('the example builds three images that only their own ids open', () => {
  const { stdout, stderr } = run(process.execPath, ['--import', 'tsx', 'examples/provision/provision.ts']);
  assert.is(
    stdout,
    [1, 2, 3]
      .map((n) => `SN-000${n}.hex: "Sensor SN-000${n}", secrets opened: 1 with its id, 0 with another\n`)
      .join(''),
    stderr,
  );
});

test.run();
