// Runs the uvu suites under test/, in one process on each core. `--long` runs the *.long.ts files in place of the
// *.test.ts ones. Other arguments narrow the run to paths that contain them: `npm test -- kernel`.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import path from 'node:path';
import { parseArgs, stripVTControlCharacters } from 'node:util';

const RUNNER = path.join(import.meta.dirname, 'support/runner.ts');
/** What the runner prints after each file. */
const END_OF_FILE = '<the file has run>';

const { values, positionals: filters } = parseArgs({ options: { long: { type: 'boolean' } }, allowPositionals: true });
const files = readdirSync(import.meta.dirname, { recursive: true, encoding: 'utf8' })
  .filter((name) => name.endsWith(values.long ? '.long.ts' : '.test.ts'))
  .filter((name) => filters.length === 0 || filters.some((filter) => name.includes(filter)))
  .sort();
if (files.length === 0) throw new Error(`No test file matches ${filters.join(' or ')}`);

// What tests compile is kept apart from the user's own cache.
const env = { ...process.env, BROWNOUT_CACHE: path.join(import.meta.dirname, '../node_modules/.cache/brownout') };
const sum = { passed: 0, failed: 0, skipped: 0 };

/** A process that runs files in turn. Starting one for each file would take a quarter of the whole run. */
function startRunner() {
  const child = spawn(process.execPath, ['--import', 'tsx', RUNNER, END_OF_FILE], { env });
  const closed = once(child, 'close');
  let [output, errors] = ['', ''];
  let onEnd = () => undefined;
  child.stdin.on('error', () => undefined);
  child.stderr.setEncoding('utf8').on('data', (text) => (errors += text));
  child.stdout.setEncoding('utf8').on('data', (text) => {
    output += text;
    if (output.includes(END_OF_FILE)) onEnd();
  });
  return {
    async run(file) {
      [output, errors] = ['', ''];
      child.stdin.write(`${file}\n`);
      await Promise.race([closed, new Promise((resolve) => (onEnd = resolve))]);
      return { text: output.replace(END_OF_FILE, '') + errors, hasCrashed: !output.includes(END_OF_FILE) };
    },
    /** Gives what it printed, if it does not end well. */
    async stop() {
      child.stdin.end();
      const [status] = await closed;
      return status === 0 ? undefined : errors;
    },
  };
}

function report(name, { text, hasCrashed }, seconds) {
  const plain = stripVTControlCharacters(text);
  const [total, passed, skipped] = ['Total', 'Passed', 'Skipped'].map((label) =>
    Number(new RegExp(`^  ${label}: +(\\d+)$`, 'm').exec(plain)?.[1] ?? 0),
  );
  // A file that crashes, or that declares no test, counts as one failure.
  const failed = total - passed || (hasCrashed || total + skipped === 0 ? 1 : 0);
  sum.passed += passed;
  sum.failed += failed;
  sum.skipped += skipped;
  console.log(`${failed > 0 ? 'FAIL' : 'ok  '} ${name}: ${passed} of ${total} in ${seconds.toFixed(1)} s`);
  const skips = plain.split('\n').filter((line) => line.startsWith('Skipped, since'));
  for (const line of failed > 0 ? [text] : skips) console.log(`     ${line}`);
}

const queue = files.values();
async function drain() {
  let runner = startRunner();
  for (const name of queue) {
    const started = performance.now();
    const outcome = await runner.run(path.join(import.meta.dirname, name));
    report(name, outcome, (performance.now() - started) / 1000);
    if (outcome.hasCrashed) runner = startRunner();
  }
  const errors = await runner.stop();
  if (errors !== undefined) report('after the last file', { text: errors, hasCrashed: true }, 0);
}
await Promise.all(Array.from({ length: Math.min(files.length, availableParallelism()) }, drain));

console.log(`${sum.passed} passed, ${sum.failed} failed, ${sum.skipped} skipped`);
process.exitCode = sum.failed > 0 ? 1 : 0;
