// Replaces dist/cli/commands/inspect.js with a bundle of itself. Loading its modules one by one takes longer
// than inspecting a partition.
import path from 'node:path';
import { build } from 'esbuild';

const ENTRY = path.resolve('dist/cli/commands/inspect.js');

const KEPT_OUT = [
  // The rest of the command line shares their classes and their state.
  'base/errors.js',
  'base/files.js',
  'base/outputs.js',
  'cli/terminal.js',
  // Only some flags need these.
  'board/build-folder/overlay.js',
  'images/zephyr/read.js',
  'tools/inspect/extract.js',
  'tools/report/inspect-page.js',
].map((file) => path.resolve('dist', file));

function keepOut({ path: specifier, resolveDir }) {
  const file = path.resolve(resolveDir, specifier);
  if (!KEPT_OUT.includes(file)) return undefined;
  return { path: `./${path.relative(path.dirname(ENTRY), file).replaceAll(path.sep, '/')}`, external: true };
}

await build({
  entryPoints: [ENTRY],
  outfile: ENTRY,
  allowOverwrite: true,
  bundle: true,
  format: 'esm',
  minifyWhitespace: true,
  platform: 'node',
  target: 'node20',
  external: ['commander', 'js-fatfs'],
  plugins: [{ name: 'keep-out', setup: (bundler) => bundler.onResolve({ filter: /^\./ }, keepOut) }],
  logLevel: 'warning',
});
