// The promise to users of a release: their programs keep working, and what they stored still opens.
// The folders in test/released were recorded from the releases themselves, and are never edited to make a test pass.
import { cpSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { gunzipSync } from 'node:zlib';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { clientsOf, exportsOf, flagsOf, resultOf } from './released/interface.js';
import { COMMANDS, STORES } from './released/uses.js';
import { withBoard } from './support/boards.js';
import { ROOT, scratchFolder } from './support/processes.js';

const test = suite('release 92ebddc');
const FOLDER = path.join(import.meta.dirname, 'released/92ebddc');
const recorded = (name) => readFileSync(path.join(FOLDER, name));

function keepsAll(name, today) {
  const lines = recorded(name).toString().trim().split(/\r?\n/);
  const kept = new Set(today);
  assert.equal(
    lines.filter((line) => !kept.has(line)),
    [],
    `today's code lacks these lines of ${name}`,
  );
}

test('every export, method and client call is still there', async () => {
  keepsAll('exports.txt', [...(await exportsOf(ROOT)), ...(await clientsOf(ROOT))]);
});

test('every flag is still there, with its choices', async () => keepsAll('flags.txt', await flagsOf(ROOT)));

for (const [name, { config, check }] of Object.entries(STORES)) {
  test(`its ${name} image opens whole`, () =>
    withBoard({ ...config, image: gunzipSync(recorded(`${name}.bin.gz`)) }, check));
}

test('its values, workloads and shards give results with the same fields and exit codes', () => {
  const cwd = scratchFolder();
  cpSync(FOLDER, cwd, { recursive: true });
  const runs = Object.entries(COMMANDS).map(([name, line]) => [name, resultOf(ROOT, cwd, name, line)]);
  keepsAll(
    'results.txt',
    runs.flatMap(([, { lines }]) => lines),
  );

  const { inspect, volume, merge } = Object.fromEntries(runs.map(([name, { result }]) => [name, result]));
  for (const value of [Buffer.from('SN-0042').toString('hex'), 'c0ffee']) assert.match(JSON.stringify(inspect), value);
  assert.match(JSON.stringify(volume.files), '/etc/motd');
  const shards = [1, 2].map((shard) => JSON.parse(recorded(`shard-${shard}.json`)));
  assert.equal(
    [merge.cuts, merge.failures],
    [shards[0].cuts + shards[1].cuts, shards[0].failures + shards[1].failures],
  );
});

test.run();
