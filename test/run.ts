// Runs the uvu suites under test/, each file in a process of its own and one process on each core.
// `--long` runs the *.long.ts files in place of the *.test.ts ones. Other arguments narrow the run to paths that contain
// them: `npm test -- kernel`.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import path from 'node:path';
import { parseArgs, stripVTControlCharacters } from 'node:util';

const { values, positionals: filters } = parseArgs({ options: { long: { type: 'boolean' } }, allowPositionals: true });
const files = readdirSync(import.meta.dirname, { recursive: true, encoding: 'utf8' })
  .filter((name) => name.endsWith(values.long ? '.long.ts' : '.test.ts'))
  .filter((name) => filters.length === 0 || filters.some((filter) => name.includes(filter)))
  .sort();
if (files.length === 0) throw new Error(`No test file matches ${filters.join(' or ')}`);

// What tests compile is kept apart from the user's own cache.
const env = { ...process.env, BROWNOUT_CACHE: path.join(import.meta.dirname, '../node_modules/.cache/brownout') };
const sum = { passed: 0, failed: 0, skipped: 0 };

async function runFile(name) {
  const started = performance.now();
  const child = spawn(process.execPath, ['--import', 'tsx', path.join(import.meta.dirname, name)], {
    stdio: ['ignore', 'pipe', 'pipe'],
    env,
  });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.setEncoding('utf8').on('data', (text) => (output += text));
  const [status] = await once(child, 'close');

  const text = stripVTControlCharacters(output);
  const [total, passed, skipped] = ['Total', 'Passed', 'Skipped'].map((label) =>
    Number(new RegExp(`^  ${label}: +(\\d+)$`, 'm').exec(text)?.[1] ?? 0),
  );
  // A file that crashes, or that declares no test, counts as one failure.
  const failed = total - passed || (status !== 0 || total + skipped === 0 ? 1 : 0);
  sum.passed += passed;
  sum.failed += failed;
  sum.skipped += skipped;

  const seconds = ((performance.now() - started) / 1000).toFixed(1);
  console.log(`${failed > 0 ? 'FAIL' : 'ok  '} ${name}: ${passed} of ${total} in ${seconds} s`);
  const skips = text.split('\n').filter((line) => line.startsWith('Skipped, since'));
  for (const line of failed > 0 ? [output] : skips) console.log(`     ${line}`);
}

const queue = files.values();
async function drain() {
  for (const name of queue) await runFile(name);
}
await Promise.all(Array.from({ length: availableParallelism() }, drain));

console.log(`${sum.passed} passed, ${sum.failed} failed, ${sum.skipped} skipped`);
process.exitCode = sum.failed > 0 ? 1 : 0;
