// The proof of safe recovery: every store, on several geometries, with second cuts during recovery. The stores whose
// bytes depend on the Zephyr release run again on the other profiles.
//
//   npm run build && npx tsx bench/million-cuts.ts [--seed N] [--faults unstable|ecc] [--workers N] [STORE|PROFILE...]
//
// It prints a Markdown table, and exits 1 if a cut fails or a whole run has fewer than a million.
import { parseArgs } from 'node:util';
import type { BoardConfig } from 'brownout';
import { type SweepOptions, type SweepResult, sweep } from 'brownout/sweep';

const REQUIRED_CUTS = 1_000_000;
const DEFAULT_PROFILE = '4.1.99';

type Part = NonNullable<BoardConfig['flash']>;

function part(count: number, size: number, writeBlockSize: number, more: Part = {}): Part {
  return { pages: [{ count, size }], writeBlockSize, ...more };
}

const LOG_PARTS = [
  part(3, 512, 4),
  part(2, 1024, 1),
  part(4, 512, 8, { rewriteLimit: 1 }),
  part(3, 1024, 4, { eraseValue: 0, rewriteLimit: 2 }),
  part(3, 1024, 16, { explicitErase: false }),
];
const FILE_PARTS = [
  part(16, 512, 4),
  part(32, 256, 1),
  part(16, 512, 8, { rewriteLimit: 1 }),
  part(12, 1024, 4, { eraseValue: 0, rewriteLimit: 2 }),
  part(16, 512, 16, { explicitErase: false }),
];

interface Row {
  readonly store: NonNullable<SweepOptions['store']>;
  readonly zephyr?: string;
  readonly variant?: keyof typeof VARIANTS;
  readonly parts?: readonly Part[];
  /** A store with more cuts to a write gets one in so many of the writes. */
  readonly share?: number;
  /** A store with long recoveries gets one in so many of the first cuts at depth 2. */
  readonly deepShards?: number;
}

const VARIANTS = { 'data CRC': { nvs: { dataCrc: true } }, '64-bit ids': { zms: { idBits: 64 } } } as const;

const ROWS: readonly Row[] = [
  { store: 'fcb' },
  { store: 'settings-fcb' },
  { store: 'nvs' },
  { store: 'settings-nvs' },
  { store: 'zms' },
  { store: 'settings-zms', deepShards: 7 },
  { store: 'its', share: 2, deepShards: 3 },
  { store: 'littlefs', parts: FILE_PARTS, share: 4 },
  { store: 'settings-file', parts: FILE_PARTS, share: 10 },
  { store: 'nvs', zephyr: '4.4', deepShards: 61 },
  { store: 'zms', zephyr: 'main' },
  { store: 'zms', zephyr: 'main', variant: '64-bit ids' },
  { store: 'nvs', zephyr: '4.4', variant: 'data CRC', deepShards: 61 },
  { store: 'zms', zephyr: '4.3', variant: '64-bit ids' },
  { store: 'nvs', zephyr: '3.7', variant: 'data CRC', deepShards: 61 },
  { store: 'settings-nvs', zephyr: '4.4', deepShards: 61 },
  { store: 'settings-zms', zephyr: 'main', deepShards: 7 },
  { store: 'zms', zephyr: '4.4' },
  { store: 'its', zephyr: 'main', share: 2, deepShards: 3 },
];

/** Many writes meet the chance CRC matches. Many further writes go round the flash, and meet what a cut left there. */
function sweepsOf(row: Row, isSample: boolean): SweepOptions[] {
  const { store, zephyr, variant, parts = LOG_PARTS, share = 1, deepShards = 1 } = row;
  const on = (flash: Part, options: SweepOptions): SweepOptions => {
    return { store, board: { flash, zephyr, recovery: 'safe', ...(variant && VARIANTS[variant]) }, ...options };
  };
  if (isSample) return parts.map((flash) => on(flash, { writes: 80 / share }));
  const deep = { depth: 2, shard: { index: 1, count: deepShards } };
  const [count, size] = parts === FILE_PARTS ? [24, 512] : [3, 2048];
  const itsStores = store === 'its' ? (['settings-fcb', 'settings-nvs', 'settings-zms'] as const) : [];
  // Live values that nearly fill a sector make a packed collection leave out its marker.
  const crowded = store === 'nvs' && zephyr && !variant ? [part(2, 256, 4), part(2, 256, 8), part(3, 256, 16)] : [];
  return [
    ...parts.flatMap((flash) => [
      on(flash, { writes: 400 / share }),
      on(flash, { writes: 80 / share, ...deep }),
      on(flash, { writes: 60 / share, furtherWrites: 40 / share }),
    ]),
    on(part(count, size, 1), { writes: 60 / share, keys: 6, valueSize: [1, store === 'its' ? 128 : 300] }),
    on(part(count, size, 4, { rewriteLimit: 1 }), { writes: 400 / share, keys: 14 }),
    ...itsStores.map((itsStore) => on(part(3, 1024, 4), { itsStore, writes: 40, ...deep })),
    ...crowded.map((flash) => on(flash, { writes: 100, keys: 8, valueSize: [9, 22] })),
  ];
}

const { values, positionals } = parseArgs({
  options: { seed: { type: 'string' }, faults: { type: 'string' }, workers: { type: 'string' } },
  allowPositionals: true,
});
const passedOn: SweepOptions = {
  seed: values.seed === undefined ? undefined : Number(values.seed),
  workers: values.workers === undefined ? undefined : Number(values.workers),
  faults: values.faults?.split(',') as SweepOptions['faults'],
};
const isSample = values.faults !== undefined;
const sum = (results: readonly SweepResult[], name: 'cuts' | 'failures'): number =>
  results.reduce((total, result) => total + result[name], 0);

function printRow(names: readonly string[], results: readonly SweepResult[]): void {
  const deep = results.filter(({ depth }) => depth > 1);
  const counts = [results.length, sum(results, 'cuts'), sum(deep, 'cuts'), sum(results, 'failures')];
  console.log(`| ${[...names, ...counts.map((count) => count.toLocaleString('en-US'))].join(' | ')} |`);
}

const namesOf = ({ store, zephyr = DEFAULT_PROFILE }: Row): string[] => [store, zephyr];
const unknown = positionals.find((name) => !ROWS.flatMap(namesOf).includes(name));
if (unknown) throw new Error(`There is no store or profile ${unknown}`);
const rows = ROWS.filter((row) => positionals.length === 0 || namesOf(row).some((name) => positionals.includes(name)));

console.log('| Store | Profile | Sweeps | Cuts | Of these, at depth 2 | Failures |\n|---|---|--:|--:|--:|--:|');
const all: SweepResult[] = [];
for (const row of rows.filter(({ zephyr }) => !isSample || zephyr === undefined)) {
  const results: SweepResult[] = [];
  for (const options of sweepsOf(row, isSample)) {
    const result = await sweep({ ...options, ...passedOn });
    results.push(result);
    for (const { count, cause, cut } of result.groups) {
      console.error(`${count}: ${cause}\n  sweep(${JSON.stringify({ ...options, ...passedOn, replay: cut })})`);
    }
  }
  printRow([`\`${row.store}\`${row.variant ? `, ${row.variant}` : ''}`, row.zephyr ?? DEFAULT_PROFILE], results);
  all.push(...results);
}
printRow(['All', ''], all);
const isTooFew = !isSample && positionals.length === 0 && sum(all, 'cuts') < REQUIRED_CUTS;
if (isTooFew) console.error(`That is fewer than ${REQUIRED_CUTS} cuts.`);
process.exitCode = isTooFew || sum(all, 'failures') > 0 ? 1 : 0;
