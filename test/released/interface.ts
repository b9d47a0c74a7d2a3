// Lists what programs can rely on in a built copy of the package: one line for each export, member, flag and JSON field.
import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { Command } from 'commander';
import { run } from '../support/processes.js';

export const load = (root, file) => import(pathToFileURL(path.join(root, file)).href);

const BUILT_IN = [Object.prototype, Function.prototype, Error, Error.prototype];

/** With those that are inherited. */
function membersOf(object) {
  if (!object || BUILT_IN.includes(object)) return [];
  const own = Object.getOwnPropertyNames(object).filter((name) => !/^(constructor|prototype|length|name)$/.test(name));
  return [...own, ...membersOf(Object.getPrototypeOf(object))];
}

function describeValue(name, value) {
  const isPlain = typeof value === 'object' && value?.constructor === Object;
  const statics = typeof value === 'function' || isPlain ? membersOf(value) : [];
  return [
    `${name}: ${typeof value}`,
    ...statics.map((member) => `${name}.${member}`),
    ...membersOf(value?.prototype).map((member) => `${name}#${member}`),
  ];
}

/** Types leave no trace at run time, so the names are taken from the declarations. */
function declaredNames(file) {
  const text = readFileSync(file, 'utf8');
  const listed = [...text.matchAll(/^export (?:type )?\{(.*)\}/gm)].flatMap(
    ([, list]) => list.match(/\w+(?=,|\s*$)/g) ?? [],
  );
  const declared = [...text.matchAll(/^export (?:declare )?(?:type|interface|class|const|function) (\w+)/gm)];
  const passedOn = [...text.matchAll(/^export \* from '(.*)\.js'/gm)];
  return [
    ...listed,
    ...declared.map(([, name]) => name),
    ...passedOn.flatMap(([, from]) => declaredNames(path.resolve(file, '..', `${from}.d.ts`))),
  ];
}

export async function exportsOf(root) {
  const { exports } = JSON.parse(readFileSync(path.join(root, 'package.json'), 'utf8'));
  const lines = [];
  for (const [entry, { types, default: file }] of Object.entries(exports).filter(([, target]) => target.types)) {
    const values = Object.entries(await load(root, file)).flatMap(([name, value]) => describeValue(name, value));
    const names = declaredNames(path.join(root, types));
    lines.push(...[...names, ...values].map((line) => `${path.posix.join('brownout', entry)} ${line}`));
  }
  return lines;
}

/** The calls of a board's clients, which are made when it starts. */
export async function clientsOf(root) {
  const { Board } = await load(root, 'dist/index.js');
  const config = { threads: 'inline', secure: { warnInsecureKeys: false } };
  const lines = [];
  for (const section of [{}, { nvs: {} }, { zms: {} }, { fs: {} }, { tasks: {} }, { registers: {} }, { gpio: {} }]) {
    const [only] = Object.keys(section);
    const board = await Board.start(only ? { threads: 'inline', modules: [only], ...section } : config);
    const names = only
      ? [only]
      : ['settings', 'its', 'ps', 'keys', 'secure', 'fcb', 'flash', 'flashpage', 'shell', 'power'];
    const clients = [...names.map((name) => [name, board[name]]), ...(only ? [] : [['uart()', board.uart(0)]])];
    lines.push(...clients.flatMap(([name, client]) => membersOf(client).map((member) => `board.${name}.${member}`)));
    await board.stop();
  }
  return lines;
}

export async function flagsOf(root) {
  const program = new Command();
  for (const file of readdirSync(path.join(root, 'dist/cli/commands')).filter((name) => name.endsWith('.js'))) {
    for (const [name, add] of Object.entries(await load(root, `dist/cli/commands/${file}`))) {
      if (/^add\w+Commands?$/.test(name)) add(program);
    }
  }
  return program.commands.flatMap((command) =>
    command.options.flatMap(({ short, long, required, optional, argChoices = [] }) => {
      const spellings = short ? [short, long] : [long];
      const values = [...(required ? [] : ['']), ...(required || optional ? ['VALUE'] : []), ...argChoices];
      return spellings.flatMap((flag) => values.map((value) => `${command.name()} ${flag} ${value}`.trim()));
    }),
  );
}

function fieldsOf(value, at) {
  if (Array.isArray(value)) return [`${at}: array`, ...value.flatMap((item) => fieldsOf(item, `${at}[]`))];
  if (value === null || typeof value !== 'object') return [`${at}: ${value === null ? 'null' : typeof value}`];
  return Object.entries(value).flatMap(([name, field]) => fieldsOf(field, `${at}.${name}`));
}

/** Runs a command with `--json`, and gives its result, and its exit code and fields as lines. */
export function resultOf(root, cwd, name, line) {
  const { status, stdout, stderr } = run(
    process.execPath,
    [path.join(root, 'dist/cli/main.js'), ...line.split(' '), '--json'],
    { cwd },
  );
  if (stdout === '') throw new Error(`brownout ${line}: ${stderr}`);
  const result = JSON.parse(stdout);
  return { result, stdout, lines: [`${name} exits with ${status}`, ...fieldsOf(result, name)] };
}
