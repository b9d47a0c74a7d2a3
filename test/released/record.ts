// Records a release for released.test.ts:  tsx test/released/record.ts BUILT_RELEASE test/released/COMMIT
// The second folder must already hold the value and workload files that COMMANDS name.
import { cpSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { scratchFolder } from '../support/processes.js';
import { clientsOf, exportsOf, flagsOf, load, resultOf } from './interface.js';
import { COMMANDS, STORES, SWEEP } from './uses.js';

const [root, folder] = process.argv.slice(2).map((name) => path.resolve(name));
const write = (name, content) => writeFileSync(path.join(folder, name), content);
const writeLines = (name, lines) => write(name, `${[...new Set(lines)].sort().join('\n')}\n`);

const { Board } = await load(root, 'dist/index.js');
for (const [name, { config, fill, check }] of Object.entries(STORES)) {
  const board = await Board.start(config);
  await fill(board);
  await check(board);
  write(`${name}.bin.gz`, gzipSync(board.flash.snapshot()));
  await board.stop();
}
for (const shard of [1, 2])
  write(`shard-${shard}.json`, resultOf(root, folder, '', `${SWEEP} --shard ${shard}/2`).stdout);

const cwd = scratchFolder();
cpSync(folder, cwd, { recursive: true });
writeLines('exports.txt', [...(await exportsOf(root)), ...(await clientsOf(root))]);
writeLines('flags.txt', await flagsOf(root));
writeLines(
  'results.txt',
  Object.entries(COMMANDS).flatMap(([name, line]) => resultOf(root, cwd, name, line).lines),
);
