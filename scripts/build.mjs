// Installs what is missing and compiles src/ to dist/, so that every npm script works alone in a fresh clone.
// All output goes to standard error, which leaves standard output to the script that follows.
import { spawnSync } from 'node:child_process';
import { chmodSync, existsSync, rmSync } from 'node:fs';

function run(command) {
  const { status } = spawnSync(command, { shell: true, stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

// `npm pack --dry-run` would otherwise pass its flag on to this install.
if (!existsSync('node_modules/typescript')) run('npm ci --include=dev --ignore-scripts --dry-run=false');
rmSync('dist', { recursive: true, force: true });
run('node node_modules/typescript/bin/tsc');
await Promise.all([import('./bundle-workers.mjs'), import('./bundle-inspector.mjs')]);
await import('./bundle-inspect.mjs');
chmodSync('dist/cli/main.js', 0o755);
