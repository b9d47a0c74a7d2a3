// Every `ts` block in the manual is a whole program. Each is run in a folder of its own.
import { execFile } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { CLI, ROOT, scratchFolder } from './support/processes.js';

const test = suite('the manual');
const pages = [
  'README.md',
  ...readdirSync(path.join(ROOT, 'docs'), { recursive: true }).map((name) => `docs/${name}`),
].filter((name) => name.endsWith('.md'));

/** A block that begins with a comment naming a file is that file, and lies beside the samples of its page. */
const fileNameOf = (code) => /^\/\/ ([\w-]+\.ts)\n/.exec(code)?.[1];
/** A line that logs and ends in a comment promises that output. */
const promisedOutput = (code) => [...code.matchAll(/^\s*console\.log\(.*\); \/\/ (.+)$/gm)].map(([, output]) => output);

for (const page of pages) {
  const text = readFileSync(path.join(ROOT, page), 'utf8');
  const blocks = [...text.matchAll(/^```ts\n([\s\S]*?)^```/gm)].map(([, code]) => code);

  for (const [index, code] of blocks.entries()) {
    test(`${page}: sample ${index + 1} runs`, async () => {
      const cwd = scratchFolder();
      for (const block of blocks.filter(fileNameOf)) writeFileSync(path.join(cwd, fileNameOf(block)), block);
      writeFileSync(path.join(cwd, 'sample.ts'), code);
      const { stdout } = await promisify(execFile)(process.execPath, [CLI, 'run', 'sample.ts'], {
        cwd,
        timeout: 120_000,
      });
      for (const output of promisedOutput(code))
        assert.ok(stdout.includes(output), `expected ${output} in:\n${stdout}`);
    });
  }

  test(`${page}: its links lead somewhere`, () => {
    const targets = [...text.matchAll(/\]\((?!https?:)([^)#]+)[^)]*\)/g)].map(([, target]) => target);
    assert.equal(
      targets.filter((target) => !existsSync(path.join(ROOT, path.dirname(page), target))),
      [],
    );
  });
}

test('the README lists every page', () => {
  const readme = readFileSync(path.join(ROOT, 'README.md'), 'utf8');
  assert.equal(
    pages.slice(1).filter((page) => !readme.includes(`(${page})`)),
    [],
  );
});

test.run();
