// Reads the manual, and runs what its pages show.
//
// A `console` block holds commands, each after `$ `, with their whole output. A line `...` stands for any lines.
// A `ts` block is a whole program, in which `console.log(x); // text` promises the line `text`. If its first line is a
// comment with a file's name, it is that file instead. `<!-- not run: why -->` above a block leaves it out.
import { cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import * as assert from 'uvu/assert';
import { brownout, CLI, ROOT, run, scratchFolder } from '../support/processes.js';
import { needing } from '../support/programs.js';

const OMITTED = '...';
/** These run many sweeps, so they are among the long tests, as the reference pages are. */
const SLOW_GUIDES = ['docs/guides/power-cuts.md', 'docs/guides/choosing-a-store.md'];

const markdownIn = (folder) =>
  readdirSync(path.join(ROOT, folder), { recursive: true })
    .filter((name) => name.endsWith('.md'))
    .map((name) => `${folder}/${name}`);

function readPage(name) {
  const text = readFileSync(path.join(ROOT, name), 'utf8');
  const blocks = [...text.matchAll(/^(<!-- not run: .+ -->\n+)?```(\w+)\n([\s\S]*?)^```/gm)]
    .filter(([, mark]) => !mark)
    .map(([, , language, code]) => ({ language, code, file: /^\/\/ ([\w-]+\.ts)\n/.exec(code)?.[1] }));
  const isTutorial = name === 'README.md' || name.startsWith('docs/guides/');
  return { name, text, blocks, isTutorial, isLong: !isTutorial || SLOW_GUIDES.includes(name) };
}

export const PAGES = ['README.md', ...markdownIn('docs'), ...markdownIn('examples')].map(readPage);

/** A project with the examples, as the README has it made, and with the files of this page. */
export function projectFor({ blocks }) {
  const folder = scratchFolder();
  cpSync(path.join(ROOT, 'examples'), path.join(folder, 'examples'), { recursive: true });
  for (const { file, code } of blocks) if (file) writeFileSync(path.join(folder, file), code);
  return folder;
}

/** Whether these are exactly the lines that a page shows, where `...` stands for any number of lines. */
export function matches(shown, lines) {
  if (shown.length === 0) return lines.length === 0;
  const [first, ...rest] = shown;
  if (first !== OMITTED) return first === lines[0] && matches(rest, lines.slice(1));
  return [...lines.keys(), lines.length].some((skipped) => matches(rest, lines.slice(skipped)));
}

function linesOf(text) {
  const trimmed = text.trimEnd();
  return trimmed === '' ? [] : trimmed.split('\n').map((line) => line.trimEnd());
}

function assertShown(shown, output, source) {
  assert.ok(matches(shown, linesOf(output)), `${source}\nshould print:\n${shown.join('\n')}\n\nbut prints:\n${output}`);
}

/** Stand-ins for the installed command and for npx, which would take longer to start than most commands to run. */
function commandFolder() {
  const folder = path.join(scratchFolder(), 'bin');
  mkdirSync(folder);
  const scripts = { brownout: `exec '${process.execPath}' '${CLI}' "$@"`, npx: 'exec "$@"' };
  for (const [name, line] of Object.entries(scripts)) {
    writeFileSync(path.join(folder, name), `#!/bin/sh\n${line}\n`, { mode: 0o755 });
  }
  return folder;
}

/** Runs the commands of a page in order, in one folder. */
function checkCommands(page) {
  const cwd = projectFor(page);
  const env = { ...process.env, PATH: [commandFolder(), process.env.PATH].join(path.delimiter) };
  let status = 0;
  for (const { code } of page.blocks.filter(({ language }) => language === 'console')) {
    for (const step of code.split(/^\$ /m).slice(1)) {
      const [, command, output] = /^((?:.*\\\n)*.*)\n([\s\S]*)$/.exec(step);
      // The status is handed on for `echo $?`.
      const result = run('sh', ['-c', `exec 2>&1; (exit ${status}); ${command}`], { cwd, env });
      status = result.status;
      assertShown(linesOf(output), result.stdout, command);
      assert.ok(status === 0 || status === 1, `${command} exits with ${status}:\n${result.stdout}`);
    }
  }
}

/** Runs one program of a page. It may print more than it promises, but not in another order. */
function checkProgram(page, code) {
  const cwd = projectFor(page);
  writeFileSync(path.join(cwd, 'sample.ts'), code);
  const { status, stdout, stderr } = brownout(['run', 'sample.ts'], { cwd });
  assert.is(status, 0, stderr);
  const promised = [...code.matchAll(/console\.log\(.*\); \/\/ (.+)$/gm)].map(([, line]) => line);
  assertShown([OMITTED, ...promised.flatMap((line) => [line, OMITTED])], stdout, 'The program');
}

export function addPageTests(test, page) {
  if (page.blocks.some(({ language }) => language === 'console')) {
    needing(test, 'sh')(`${page.name}: its commands print what it shows`, () => checkCommands(page));
  }
  const programs = page.blocks.filter(({ language, file }) => language === 'ts' && !file);
  for (const [index, { code }] of programs.entries()) {
    test(`${page.name}: program ${index + 1} prints what it promises`, () => checkProgram(page, code));
  }
}
