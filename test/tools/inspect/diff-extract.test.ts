import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { diff, inspect } from 'brownout/inspect';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { extractVolumes } from '#dist/tools/inspect/extract.js';
import { folderWith } from '../../images/builds.js';
import { DUMPS, sample, utf8 } from '../../images/forms.js';
import { rejectsCode } from '../../support/assertions.js';
import { brownout, scratchFolder } from '../../support/processes.js';
import { written } from './generate.js';

const test = suite('diff and extract');

function device(version) {
  const partitions = ['storage_partition', 'ids', 'log', 'files'].map((name, index) => ({
    name,
    offset: index * 0x8000,
    size: 0x8000,
  }));
  const config = {
    flash: { size: 0x20000, pageSize: 4096 },
    partitions,
    settings: { backend: 'nvs' },
    secure: { warnInsecureKeys: false },
    zms: { partition: 'ids' },
    fcb: { partition: 'log' },
    fs: { mounts: [{ path: '/lfs', partition: 'files' }] },
  };
  return written(config, async (board) => {
    await board.settings.save(`only/${version}`, 'x');
    await board.settings.save('same', version);
    await board.settings.save('same', 'x');
    await board.its.set(1, 'the same under another nonce');
    await board.its.set(2, version);
    await board.zms.write(3, version);
    await board.fcb.append('boot');
    if (version === 'b') await board.fcb.append('boot');
    await board.fs.writeFile('/lfs/f', version);
  });
}

test('diff compares by key, and secrets by their plain text', async () => {
  const [a, b] = await Promise.all(
    ['a', 'b'].map(async (version) => inspect((await device(version)).bytes, { deviceId: new Uint8Array(8) })),
  );
  assert.equal(
    diff(a, b).map(({ change, kind, name }) => `${change} ${kind} ${name}`),
    [
      'added fcb entry',
      'changed file /f',
      'changed its 0x2',
      'removed setting only/a',
      'added setting only/b',
      'changed zms 0x3',
    ],
  );
  assert.equal(diff(a, b)[2], { kind: 'its', name: '0x2', change: 'changed', before: '61', after: '62' });
});

test('the diff command exits with 1 only if the dumps differ', () => {
  const run = (...args) => brownout(['diff', ...args], { cwd: DUMPS });
  assert.is(run('nrf52840-nvs/partition.bin', 'nrf52840-nvs/device.hex').status, 0);
  const { status, stdout } = run('nrf52840-nvs/shell.log', 'nrf54l15-zms/words.txt');
  assert.is(status, 1);
  assert.match(stdout, /changed +setting +id\/serial +"SN-066172" -> "SN-035052"/);
  assert.not.match(stdout, 'bt/name');
});

test('extract writes each file', async () => {
  const extract = path.join(scratchFolder(), 'new/folder');
  const { files } = await inspect(sample('nrf52840-littlefs', 'shell.log'), { extract });
  assert.is(files.length, 3);
  for (const file of files)
    assert.is(
      createHash('sha256')
        .update(readFileSync(path.join(extract, file.path)))
        .digest('hex'),
      file.sha256,
    );
});

test('no name in a dump leads outside the folder, or over another file', async () => {
  const outer = scratchFolder();
  const paths = [
    '/../a',
    '/../../b',
    '/..',
    '/.',
    '/x/../../c',
    '/..\\..\\d',
    '/C:e',
    '//f',
    '/con.txt',
    '/g\0\x1b',
    '/x',
    '/h',
    '/h',
    `/${'i'.repeat(255)}`,
  ];
  const files = paths.map((path, index) => ({ path, data: utf8(String(index)) }));
  await extractVolumes(path.join(outer, 'deep/out'), [{ folders: ['/..', '/x'], files }]);
  const found = readdirSync(outer, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  assert.ok(found.every(({ parentPath }) => parentPath.startsWith(path.join(outer, 'deep/out'))));
  assert.is(
    new Set(found.map(({ parentPath, name }) => readFileSync(path.join(parentPath, name), 'utf8'))).size,
    paths.length,
  );
  assert.not.match(found.map(({ name }) => name).join(), /[\\:\p{Cc}]|con\./u);
});

test('a folder that holds anything, such as a link, is refused', async () => {
  const [extract, elsewhere] = [folderWith({}), scratchFolder()];
  symlinkSync(elsewhere, path.join(extract, 'settings'));
  await rejectsCode(inspect(sample('nrf52840-littlefs', 'partition.bin'), { extract }), 'BAD_INPUT', /it is not empty/);
  assert.equal(readdirSync(elsewhere), []);
});

test.run();
