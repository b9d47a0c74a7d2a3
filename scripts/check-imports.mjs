// Checks three rules. Imports point down the list of layers. No file imports itself through others, not even for a
// type. And the code that the inspector's page runs uses none of Node's modules or globals.
import { readdirSync, readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import path from 'node:path';
import { transform } from 'esbuild';

const LAYERS = [
  'cli',
  'inspector',
  'index.ts',
  'entries',
  'tools',
  'board',
  'images',
  'workers',
  'guest',
  'storage',
  'drivers',
  'kernel',
  'base',
];
/** These, and all that they import, are free of Node. A file X.ts may use it if X.browser.ts stands in for it. */
const PORTABLE = [
  /^inspector\//,
  /^tools\/inspect\/(examine|verdict|diff)\.ts$/,
  /^images\/dump\/parse\.ts$/,
  /^storage\/(fcb|nvs|zms|fs)\//,
  /^storage\/settings\/\w+-backend\.ts$/,
];
const NODE_GLOBALS = ['Buffer', 'process', 'global', 'require', 'setImmediate', '__dirname', '__filename'];
const IMPORT = /(?:^(?:import|export)( type)?\b[^;'"`=]*?\bfrom |^import |\bimport\(\s*)['"]([^'"]+)['"]/gm;

const root = process.argv[2] ?? 'src';
const files = readdirSync(root, { recursive: true })
  .filter((name) => name.endsWith('.ts'))
  .map((name) => name.replaceAll(path.sep, '/'))
  .sort();
const sources = new Map(files.map((file) => [file, readFileSync(path.join(root, file), 'utf8')]));

/** `target` is the imported file, unless it is a package or one of Node's modules. */
function parseImports(file) {
  return [...sources.get(file).matchAll(IMPORT)].map(([, type, specifier]) => ({
    specifier,
    isTypeOnly: type !== undefined,
    target: specifier.startsWith('.') && path.posix.join(file, '..', specifier).replace(/\.js$/, '.ts'),
  }));
}

const imports = new Map(files.map((file) => [file, parseImports(file)]));

function upwardImports(file) {
  const [layer] = file.split('/');
  if (!LAYERS.includes(layer)) return [`${file} is in no known layer`];
  return imports
    .get(file)
    .filter(({ target }) => target && LAYERS.indexOf(target.split('/')[0]) < LAYERS.indexOf(layer))
    .map(({ specifier }) => `${file} imports ${specifier}, above ${layer}`);
}

function cycles() {
  const found = [];
  const finished = new Set();
  const visit = (file, trail) => {
    if (trail.includes(file)) found.push(`a cycle: ${[...trail.slice(trail.indexOf(file)), file].join(' -> ')}`);
    if (trail.includes(file) || finished.has(file) || !imports.has(file)) return;
    for (const { target } of imports.get(file)) visit(target, [...trail, file]);
    finished.add(file);
  };
  for (const file of files) visit(file, []);
  return [...new Set(found)];
}

/** Each file that a browser would load, and the file that imports it. */
function portableFiles() {
  const importers = new Map();
  const add = (file, importer) => {
    const standIn = file.replace(/\.ts$/, '.browser.ts');
    const loaded = sources.has(standIn) ? standIn : file;
    if (sources.has(loaded) && !importers.has(loaded)) importers.set(loaded, importer);
  };
  for (const file of files) if (PORTABLE.some((pattern) => pattern.test(file))) add(file);
  for (const file of importers.keys()) {
    for (const { target, isTypeOnly } of imports.get(file)) if (target && !isTypeOnly) add(target, file);
  }
  return importers;
}

/** esbuild replaces a name only where it is the global, and not in a comment, a string or an inner scope. */
async function nodeGlobalsIn(source) {
  const named = NODE_GLOBALS.filter((name) => new RegExp(`\\b${name}\\b`).test(source));
  if (named.length === 0) return [];
  const marks = named.flatMap((name) => [name, `globalThis.${name}`].map((use) => [use, `NODE_GLOBAL_${name}`]));
  const { code } = await transform(source, { loader: 'ts', define: Object.fromEntries(marks) });
  return named.filter((name) => code.includes(`NODE_GLOBAL_${name}`));
}

async function usesOfNode([file, importer]) {
  const modules = imports.get(file).filter(({ specifier, isTypeOnly }) => !isTypeOnly && isBuiltin(specifier));
  const used = [...modules.map(({ specifier }) => specifier), ...(await nodeGlobalsIn(sources.get(file)))];
  const reason = importer ? `${importer} imports it` : 'it is listed as portable';
  return used.map((name) => `${file} uses ${name}, but must run in a browser (${reason}); see base/host.ts`);
}

const problems = [
  ...files.flatMap(upwardImports),
  ...cycles(),
  ...(await Promise.all([...portableFiles()].map(usesOfNode))).flat(),
];
console.log(problems.length > 0 ? problems.join('\n') : `Imports are in order in all ${files.length} source files.`);
process.exitCode = problems.length > 0 ? 1 : 0;
