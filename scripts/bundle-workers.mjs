// Bundles the worker entry with each built-in actor, as dist/bundles/workers/NAME.cjs. A thread starts from one in about
// half the time that loading the same code as dozens of ES modules takes, and a default board has eleven threads.
import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { build } from 'esbuild';

const DIST = path.resolve('dist');
const posix = (file) => file.replaceAll(path.sep, '/');
const workerModules = readdirSync(path.join(DIST, 'workers'), { recursive: true })
  .filter((name) => name.endsWith('.js'))
  .map((name) => `workers/${posix(name)}`);

const actors = workerModules.filter((file) =>
  readFileSync(path.join(DIST, file), 'utf8').includes('module: import.meta.url'),
);

/** The built-in back ends that an actor may load by their URLs. Any that is missing here is read from disk. */
function backendsOf(actor) {
  const pattern = { 'workers/settings.js': /backends\/(?!its-)/, 'workers/its-store.js': /backends\/its-/ }[actor];
  return workerModules.filter((file) => pattern?.test(file));
}

function bundle(actor) {
  const outfile = path.join(DIST, 'bundles', actor.replace(/\.js$/, '.cjs'));
  const loaders = [actor, ...backendsOf(actor)].map((file) => `'${file}': () => import('./${file}')`);
  // Each module keeps the URL that it has outside the bundle.
  const keepUrl = ({ path: file }) => {
    if (!file.startsWith(DIST)) return undefined;
    const url = `new URL('${posix(path.relative(path.dirname(outfile), file))}', require('node:url').pathToFileURL(__filename))`;
    return { contents: readFileSync(file, 'utf8').replaceAll('import.meta.url', `${url}.href`) };
  };
  return build({
    stdin: {
      resolveDir: DIST,
      contents: `import { useBundled } from './base/user-module.js';
        import './workers/entry.js';
        useBundled({ ${loaders.join(', ')} });`,
    },
    outfile,
    bundle: true,
    platform: 'node',
    target: 'node20',
    mainFields: ['module', 'main'],
    external: ['tsx', 'js-fatfs'],
    plugins: [{ name: 'keep-urls', setup: (bundler) => bundler.onLoad({ filter: /\.js$/ }, keepUrl) }],
    banner: { js: "'use strict';" },
    logLevel: 'warning',
  });
}

await Promise.all(actors.map(bundle));
