// Makes dist/inspector.html: src/inspector/view's page, with its style, its script and the worker's inside it.
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { build } from 'esbuild';
import { PRESET_NAMES } from '../dist/board/presets.js';
import { readFatFsCode } from '../dist/storage/fs/fat/wasm.js';
import { PROFILE_NAMES } from '../dist/storage/releases.js';
import { FORMATS } from '../dist/tools/inspect/search.js';
import { THEME } from '../dist/tools/report/style.js';

const VIEW = 'src/inspector/view';
const packages = new Set();

/** X.browser.ts stands in for X.ts. */
const standIns = {
  name: 'stand-ins',
  setup(bundler) {
    const names = readdirSync('src', { recursive: true }).filter((file) => file.endsWith('.browser.ts'));
    const filter = new RegExp(`/(${names.map((file) => path.basename(file, '.browser.ts')).join('|')})\\.js$`);
    bundler.onResolve({ filter }, ({ resolveDir, path: specifier }) => {
      const standIn = path.resolve(resolveDir, specifier.replace(/\.js$/, '.browser.ts'));
      return existsSync(standIn) ? { path: standIn } : undefined;
    });
  },
};

async function bundle(entry, options = {}) {
  const { outputFiles, metafile } = await build({
    entryPoints: [entry],
    bundle: true,
    minify: true,
    write: false,
    metafile: true,
    legalComments: 'none',
    target: 'es2023',
    plugins: [standIns],
    logLevel: 'warning',
    ...options,
  });
  for (const input of Object.keys(metafile.inputs)) packages.add(/.*node_modules\/(@[^/]+\/)?[^/]+/.exec(input)?.[0]);
  return outputFiles[0].text;
}

/** The page is handed on by itself, so it carries the licences of what is in it. */
function licences() {
  const texts = ['.', ...packages].filter(Boolean).map((folder) => {
    const { name, license } = JSON.parse(readFileSync(path.join(folder, 'package.json'), 'utf8'));
    const file = readdirSync(folder).find((each) => /^licen[cs]e/i.test(each));
    return `${name} (${license})\n\n${file ? readFileSync(path.join(folder, file), 'utf8') : ''}`;
  });
  return `<!--\n${texts.sort().join('\n\n').replaceAll('--', '- -')}-->`;
}

const worker = await bundle('src/inspector/engine/worker.ts', {
  // js-fatfs loads these, and asks for its own URL, only where it must find its WebAssembly itself.
  external: ['module', 'fs', 'path', 'url'],
  define: {
    'import.meta.url': '"file:///"',
    FATFS_WASM: JSON.stringify(Buffer.from(await readFatFsCode()).toString('base64')),
  },
});
// Within a script, the start of an HTML comment changes how its end is found.
const script = (await bundle(`${VIEW}/main.ts`, { define: { WORKER_SOURCE: JSON.stringify(worker) } })).replaceAll(
  '<!--',
  '\\x3c!--',
);
const style = THEME.text + (await bundle(`${VIEW}/styles/index.css`));

const hashOf = (text) => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;
const policy = [
  "default-src 'none'",
  `script-src ${hashOf(script)} 'wasm-unsafe-eval'`,
  'worker-src blob:',
  `style-src ${hashOf(style)}`,
  'img-src data:',
  "base-uri 'none'",
  "form-action 'none'",
];
const optionsOf = (names) => names.map((name) => `<option>${name}</option>`).join('');
const parts = {
  policy: `<meta http-equiv="Content-Security-Policy" content="${policy.join('; ')}">`,
  style: `<style>${style}</style>`,
  releases: optionsOf(PROFILE_NAMES),
  presets: optionsOf(PRESET_NAMES),
  formats: optionsOf(Object.keys(FORMATS)),
  script: `<script>${script}</script>\n${licences()}`,
};
const template = readFileSync(`${VIEW}/index.html`, 'utf8');
writeFileSync(
  'dist/inspector.html',
  template.replace(/<!-- insert (\w+) -->/g, (_, name) => parts[name]),
);
