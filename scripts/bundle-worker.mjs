// Bundles the worker entry and every built-in actor into one CommonJS file. A thread starts from it in about half the
// time that loading the same code as dozens of ES modules takes, and a default board has eleven threads.
import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { build } from 'esbuild';

const DIST = path.resolve('dist');
const urlPath = (file) => path.relative(DIST, file).replaceAll(path.sep, '/');

// What a thread loads by its URL: a module that defines an actor, or a back end.
const loadable = readdirSync(path.join(DIST, 'workers'), { recursive: true })
  .map((name) => path.join(DIST, 'workers', name))
  .filter((file) => file.endsWith('.js'))
  .filter(
    (file) => urlPath(file).includes('/backends/') || readFileSync(file, 'utf8').includes('module: import.meta.url'),
  )
  .map(urlPath);

/** Each module keeps the URL that it has outside the bundle. */
const keepUrls = {
  name: 'keep-urls',
  setup(bundler) {
    bundler.onLoad({ filter: /\.js$/ }, ({ path: file }) => {
      if (!file.startsWith(DIST)) return undefined;
      const url = `new URL('${urlPath(file)}', require('node:url').pathToFileURL(__filename)).href`;
      return { contents: readFileSync(file, 'utf8').replaceAll('import.meta.url', url) };
    });
  },
};

await build({
  stdin: {
    resolveDir: DIST,
    contents: `import { useBundled } from './base/user-module.js';
      import './workers/entry.js';
      useBundled({ ${loadable.map((file) => `'${file}': () => import('./${file}')`).join(', ')} });`,
  },
  outfile: path.join(DIST, 'worker.cjs'),
  bundle: true,
  platform: 'node',
  target: 'node20',
  mainFields: ['module', 'main'],
  external: ['tsx', 'js-fatfs'],
  plugins: [keepUrls],
  logLevel: 'warning',
});
