// Installs the package as a user would, outside the checkout.
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { ROOT, run, scratchFolder } from './support/processes.js';

const test = suite('the package');
const manifest = JSON.parse(readFileSync(path.join(ROOT, 'package.json'), 'utf8'));
// What npm tells its scripts about this checkout must not steer the npm of another folder.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^npm_(config_local_prefix|package_|lifecycle_)|^INIT_CWD/.test(name),
  ),
);

function succeed(cwd, command, ...args) {
  const { status, stdout, stderr } = run(command, args, { cwd, env });
  assert.is(status, 0, `${command} ${args.join(' ')}\n${stdout}\n${stderr}`);
  return stdout;
}

/** The project's files as a fresh clone has them: no dependencies and nothing built. */
function freshCopy() {
  const copy = scratchFolder();
  for (const name of readdirSync(ROOT).filter((entry) => !['node_modules', 'dist', '.git', 'test'].includes(entry))) {
    cpSync(path.join(ROOT, name), path.join(copy, name), { recursive: true });
  }
  return copy;
}

const PROGRAM = `${Object.keys(manifest.exports)
  .filter((entry) => !entry.endsWith('.json'))
  .map((entry) => `import 'brownout${entry.slice(1)}';`)
  .join('\n')}
import { Board, toText } from 'brownout';

await using board = await Board.start({ preset: 'nrf52840', modules: ['settings'] });
await board.settings.save('id/serial', 'SN-0042');
const value: Uint8Array | undefined = await board.settings.get('id/serial');
// @ts-expect-error The types must be real, and so refuse a number as a name.
const wrong = () => board.settings.save(1, 'x');
console.log(value && toText(value), typeof wrong);
`;

function checkInstall(source) {
  const project = path.join(scratchFolder(), 'project');
  mkdirSync(project);
  writeFileSync(path.join(project, 'package.json'), '{ "type": "module", "private": true }');
  writeFileSync(path.join(project, 'program.ts'), PROGRAM);
  succeed(project, 'npm', 'install', '--prefer-offline', source);
  assert.match(succeed(project, 'npx', '--no', 'brownout', 'demo'), '8 of 8 acknowledged values survived');
  const tsc = path.join(ROOT, 'node_modules/typescript/bin/tsc');
  succeed(project, process.execPath, tsc, '--strict', '--module', 'nodenext', '--target', 'es2022', 'program.ts');
  assert.is(succeed(project, process.execPath, 'program.js'), 'SN-0042 function\n');
}

test('npm start works alone in a fresh copy, and its packed file installs with types', () => {
  const copy = freshCopy();
  assert.match(succeed(copy, 'npm', 'start'), '8 of 8 acknowledged values survived');
  succeed(copy, 'npm', 'pack');
  const packed = path.join(copy, `brownout-${manifest.version}.tgz`);
  assert.ok(existsSync(packed));
  checkInstall(packed);
});

test('it installs from a git URL, with types', () => {
  const copy = freshCopy();
  succeed(copy, 'git', 'init', '-q');
  succeed(copy, 'git', 'add', '.');
  succeed(
    copy,
    'git',
    '-c',
    'user.name=test',
    '-c',
    'user.email=test@example.invalid',
    '-c',
    'commit.gpgsign=false',
    'commit',
    '-qm',
    'Copy',
  );
  checkInstall(`git+${pathToFileURL(copy)}`);
});

test.run();
