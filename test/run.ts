// Runs the uvu suites under test/. An argument narrows the run to paths that contain it: `npm test -- kernel`.
import { readdirSync } from 'node:fs';
import path from 'node:path';
import { run } from 'uvu/run';

const filters = process.argv.slice(2);
const suites = readdirSync(import.meta.dirname, { recursive: true, encoding: 'utf8' })
  .filter((name) => name.endsWith('.test.ts'))
  .filter((name) => filters.length === 0 || filters.some((filter) => name.includes(filter)))
  .sort()
  .map((name) => ({ name, file: path.join(import.meta.dirname, name) }));

if (suites.length === 0) throw new Error(`No test file matches ${filters.join(' or ')}`);
await run(suites);
