// npm run conformance -- [--threads inline|per-actor] FILE...
import path from 'node:path';
import { Command, Option } from 'commander';
import { readCases } from './cases.js';
import { replay } from './replay.js';

const program = new Command('conformance')
  .description("Replays recorded runs of Zephyr's storage code, and reports the first step and byte that differ.")
  .addOption(new Option('--threads <placement>').choices(['inline', 'per-actor']).default('per-actor'))
  .argument('<files...>', 'reference cases, as JSON Lines, gzipped or not')
  .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : 2))
  .parse();

const counts = { passed: 0, failed: 0 };

function fail(subject, problem) {
  console.log(`FAIL ${subject}: ${problem}`);
  counts.failed++;
}

function casesOf(file) {
  try {
    // npm runs scripts in the package's folder, and says in INIT_CWD where the user was.
    const cases = readCases(path.resolve(process.env.INIT_CWD ?? '.', file));
    if (cases.length === 0) fail(file, 'it holds no case');
    return cases;
  } catch (error) {
    fail(file, error.message);
    return [];
  }
}

for (const file of program.args) {
  for (const testCase of casesOf(file)) {
    const difference = await replay(testCase, program.opts());
    if (difference) fail(`${file}: ${testCase.name}`, difference);
    else counts.passed++;
  }
}
console.log(`${counts.passed} passed, ${counts.failed} failed`);
process.exitCode = counts.failed > 0 ? 1 : 0;
