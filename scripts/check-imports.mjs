// Imports point down the list of layers, never up. Biome checks that there are no cycles.
import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';

const LAYERS = [
  'cli',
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
const RELATIVE_IMPORT = /\b(?:from|import)\s*\(?\s*['"](\.[^'"]*)['"]/g;

const root = process.argv[2] ?? 'src';
const layerOf = (file) => file.split(path.sep)[0].replace(/\.js$/, '.ts');
const problems = [];
const files = readdirSync(root, { recursive: true }).filter((name) => name.endsWith('.ts'));

for (const file of files) {
  const layer = layerOf(file);
  if (!LAYERS.includes(layer)) problems.push(`${file} is in no known layer`);
  for (const [, specifier] of readFileSync(path.join(root, file), 'utf8').matchAll(RELATIVE_IMPORT)) {
    const target = layerOf(path.join(path.dirname(file), specifier));
    if (LAYERS.indexOf(target) < LAYERS.indexOf(layer)) problems.push(`${file} imports ${specifier}, above ${layer}`);
  }
}

console.log(problems.length > 0 ? problems.join('\n') : `Imports point down in all ${files.length} source files.`);
process.exitCode = problems.length > 0 ? 1 : 0;
