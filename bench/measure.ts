/** Does `count` operations, and throws if any was done wrongly. */
export type Work = (count: number) => Promise<unknown> | unknown;

export interface Result {
  name: string;
  /** The median over the rounds. */
  ratio: number;
  spread: [lowest: number, highest: number];
  target?: number;
  /** Operations each second. */
  rate: number;
  baselineRate: number;
}

const ROUNDS = 7;
const ROUND_SECONDS = 0.06;
const WARM_UP_SECONDS = 0.18;

export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1] ?? Number.NaN;
}

async function rateOf(work: Work, count: number): Promise<number> {
  const start = performance.now();
  await work(count);
  return (count * 1000) / (performance.now() - start);
}

/** Runs the work until the compiler has settled, and gives the count that fills one round. */
async function warmUp(work: Work, seconds = WARM_UP_SECONDS): Promise<number> {
  let count = 8;
  for (const end = performance.now() + seconds * 1000; performance.now() < end; ) {
    count = Math.ceil(Math.min(count * 4, (await rateOf(work, count)) * ROUND_SECONDS));
  }
  return count;
}

export async function measureRate(work: Work): Promise<number> {
  const count = await warmUp(work);
  const rates: number[] = [];
  for (let round = 0; round < 3; round++) rates.push(await rateOf(work, count));
  return median(rates);
}

export interface Sample {
  rate: number;
  baselineRate: number;
}

export function summarise(name: string, target: number | undefined, samples: readonly Sample[]): Result {
  const ratios = samples.map(({ rate, baselineRate }) => rate / baselineRate);
  return {
    name,
    ratio: median(ratios),
    spread: [Math.min(...ratios), Math.max(...ratios)],
    target,
    rate: median(samples.map(({ rate }) => rate)),
    baselineRate: median(samples.map(({ baselineRate }) => baselineRate)),
  };
}

export interface Comparison {
  name: string;
  target?: number;
  work: Work;
  baseline: Work;
  /** Each thread compiles its own code, so work on several takes longer to settle. */
  warmUpSeconds?: number;
}

/** Alternates the work with its baseline, so that whatever disturbs the machine disturbs both. */
export async function compare({ name, target, work, baseline, warmUpSeconds = 0.4 }: Comparison): Promise<Result> {
  const baselineCount = await warmUp(baseline, warmUpSeconds);
  const count = await warmUp(work, warmUpSeconds);
  const samples: Sample[] = [];
  for (let round = 0; round < ROUNDS; round++) {
    samples.push({ rate: await rateOf(work, count), baselineRate: await rateOf(baseline, baselineCount) });
  }
  return summarise(name, target, samples);
}

/** Makes `count` calls, starting the next as each ends, so that `width` are always in flight. */
export async function inFlight(
  width: number,
  count: number,
  call: () => Promise<unknown>,
  check?: (result: unknown) => void,
): Promise<void> {
  let started = 0;
  const lane = async (): Promise<void> => {
    while (started++ < count) {
      const result = await call();
      check?.(result);
    }
  };
  await Promise.all(Array.from({ length: width }, lane));
}
