// The proof of safe recovery: every store, on several geometries, with second cuts during recovery.
//
//   npm run build && npx tsx bench/million-cuts.ts [--seed N] [--faults unstable|ecc] [STORE...]
//
// It prints a Markdown table, and exits 1 if a cut fails or a whole run has fewer than a million.
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import type { SweepResult } from 'brownout/sweep';

const CLI = fileURLToPath(new URL('../dist/cli/main.js', import.meta.url));
const REQUIRED_CUTS = 1_000_000;

const LOG_PARTS = [
  '--flash 3x512 --write-block 4',
  '--flash 2x1024 --write-block 1',
  '--flash 4x512 --write-block 8 --rewrite-limit 1',
  '--flash 3x1024 --write-block 4 --erase-value 0 --rewrite-limit 2',
  '--flash 3x1024 --write-block 16 --no-erase',
];
const FILE_PARTS = [
  '--flash 16x512 --write-block 4',
  '--flash 32x256 --write-block 1',
  '--flash 16x512 --write-block 8 --rewrite-limit 1',
  '--flash 12x1024 --write-block 4 --erase-value 0 --rewrite-limit 2',
  '--flash 16x512 --write-block 16 --no-erase',
];

/** Stores with more cuts to a write get a `share` of the writes, and those with long recoveries one of `deepShards`. */
const STORES: Record<string, { parts: string[]; share: number; deepShards: number }> = {
  fcb: { parts: LOG_PARTS, share: 1, deepShards: 1 },
  'settings-fcb': { parts: LOG_PARTS, share: 1, deepShards: 1 },
  nvs: { parts: LOG_PARTS, share: 1, deepShards: 1 },
  'settings-nvs': { parts: LOG_PARTS, share: 1, deepShards: 1 },
  zms: { parts: LOG_PARTS, share: 1, deepShards: 1 },
  'settings-zms': { parts: LOG_PARTS, share: 1, deepShards: 7 },
  its: { parts: LOG_PARTS, share: 2, deepShards: 3 },
  littlefs: { parts: FILE_PARTS, share: 4, deepShards: 1 },
  'settings-file': { parts: FILE_PARTS, share: 10, deepShards: 1 },
};

/** Many writes meet the chance CRC matches. Many further writes go round the flash, and meet what a cut left there. */
function sweepsOf(store: string, isSample: boolean): string[] {
  const plan = STORES[store];
  if (!plan) throw new Error(`There is no store ${store}`);
  const { parts, share, deepShards } = plan;
  if (isSample) return parts.map((part) => `${part} --writes ${80 / share}`);
  const deep = `--depth 2 --shard 1/${deepShards}`;
  const roomy = `--flash ${parts === FILE_PARTS ? '24x512' : '3x2048'}`;
  const itsStores = store === 'its' ? ['fcb', 'nvs', 'zms'] : [];
  return [
    ...parts.flatMap((part) => [
      `${part} --writes ${400 / share}`,
      `${part} --writes ${80 / share} ${deep}`,
      `${part} --writes ${60 / share} --further-writes ${40 / share}`,
    ]),
    `${roomy} --write-block 1 --writes ${60 / share} --keys 6 --value-size 1-${store === 'its' ? 128 : 300}`,
    `${roomy} --write-block 4 --rewrite-limit 1 --writes ${400 / share} --keys 14`,
    ...itsStores.map((backend) => `--its-store settings-${backend} --flash 3x1024 --write-block 4 --writes 40 ${deep}`),
  ];
}

function run(args: readonly string[]): SweepResult {
  const { stdout, stderr, status } = spawnSync(process.execPath, [CLI, 'sweep', ...args, '--json'], {
    encoding: 'utf8',
    maxBuffer: 1 << 28,
  });
  if (!stdout || (status !== 0 && status !== 1)) throw new Error(`sweep ${args.join(' ')} did not finish: ${stderr}`);
  return JSON.parse(stdout);
}

const { values, positionals } = parseArgs({
  options: { seed: { type: 'string' }, faults: { type: 'string' } },
  allowPositionals: true,
});
const passedOn = Object.entries(values).flatMap(([name, value]) => [`--${name}`, value]);
const isSample = values.faults !== undefined;
const sum = (results: readonly SweepResult[], name: 'cuts' | 'failures'): number =>
  results.reduce((total, result) => total + result[name], 0);

function printRow(name: string, results: readonly SweepResult[]): void {
  const deep = results.filter(({ depth }) => depth > 1);
  const counts = [results.length, sum(results, 'cuts'), sum(deep, 'cuts'), sum(results, 'failures')];
  console.log(`| ${name} | ${counts.map((count) => count.toLocaleString('en-US')).join(' | ')} |`);
}

console.log('| Store | Sweeps | Cuts | Of these, in sweeps of depth 2 | Failures |\n|---|--:|--:|--:|--:|');
const all = (positionals.length > 0 ? positionals : Object.keys(STORES)).flatMap((store) => {
  const results = sweepsOf(store, isSample).map((flags) => run(['--store', store, ...flags.split(' '), ...passedOn]));
  printRow(`\`${store}\``, results);
  for (const { count, cause, replay } of results.flatMap(({ groups }) => groups)) {
    console.error(`${count}: ${cause}\n  ${replay}`);
  }
  return results;
});
printRow('All', all);
const isTooFew = !isSample && positionals.length === 0 && sum(all, 'cuts') < REQUIRED_CUTS;
if (isTooFew) console.error(`That is fewer than ${REQUIRED_CUTS} cuts.`);
process.exitCode = isTooFew || sum(all, 'failures') > 0 ? 1 : 0;
