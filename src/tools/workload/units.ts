const SECONDS_IN = { ms: 0.001, s: 1, min: 60, h: 3600, d: 86_400, w: 604_800, y: 31_557_600 } as const;
export const SECONDS_PER_YEAR = SECONDS_IN.y;

const UNIT_SPELLINGS: readonly (readonly [RegExp, keyof typeof SECONDS_IN])[] = [
  [/^(ms|milliseconds?)$/, 'ms'],
  [/^(s|secs?|seconds?)$/, 's'],
  [/^(m|mins?|minutes?)$/, 'min'],
  [/^(h|hrs?|hours?)$/, 'h'],
  [/^(d|days?)$/, 'd'],
  [/^(w|weeks?)$/, 'w'],
  [/^(y|years?)$/, 'y'],
];

/** The seconds in `90s`, `1.5 hours` or `minute`. Undefined for anything else, such as a number with no unit. */
export function parsePeriod(text: string): number | undefined {
  const [, count = '1', word = ''] = /^(\d+(?:\.\d+)?)?\s*([a-z]+)$/.exec(text.trim().toLowerCase()) ?? [];
  const unit = UNIT_SPELLINGS.find(([spelling]) => spelling.test(word))?.[1];
  const seconds = unit ? Number(count) * SECONDS_IN[unit] : 0;
  return seconds >= SECONDS_IN.ms && seconds < Infinity ? seconds : undefined;
}

export const formatCount = (count: number): string => count.toLocaleString('en-US', { maximumFractionDigits: 0 });

/** To three significant digits. */
export const formatAmount = (amount: number): string => amount.toLocaleString('en-US', { maximumSignificantDigits: 3 });

export const counted = (count: number, noun: string): string =>
  `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;

export function formatBytes(bytes: number): string {
  if (bytes >= 2 ** 20 && bytes % 2 ** 20 === 0) return `${bytes / 2 ** 20} MiB`;
  return bytes >= 1024 && bytes % 1024 === 0 ? `${bytes / 1024} KiB` : `${formatCount(bytes)} B`;
}

export function formatDuration(seconds: number): string {
  const units = [
    ['year', SECONDS_IN.y],
    ['day', SECONDS_IN.d],
    ['hour', SECONDS_IN.h],
    ['minute', SECONDS_IN.min],
    ['second', SECONDS_IN.s],
  ] as const;
  const unit = units.find(([, length]) => seconds >= length);
  if (!unit) return `${formatAmount(seconds * 1000)} ms`;
  const amount = formatAmount(seconds / unit[1]);
  return `${amount} ${unit[0]}${amount === '1' ? '' : 's'}`;
}
