// The workload runs until the most worn unit has 2, 4, 8, ... cycles. Each doubling gives a rate from the last three
// quarters of the run, which leaves the start-up behind, and the rate is steady once two in a row agree.
import { at } from '../../base/errors.js';
import { blockCyclesOf } from '../workload/file-store.js';
import type { Operation } from '../workload/operations.js';
import { listedSteps, recurringIn, scheduledSteps } from '../workload/steps.js';
import type { StoreTarget } from '../workload/store.js';
import { SECONDS_PER_YEAR } from '../workload/units.js';
import { LevelledForecast } from './levelled-forecast.js';
import { agree, LEAST_PERIODS, type Reading, readingOf, type Span } from './readings.js';
import type { WearForecast } from './result.js';
import { Runner } from './runner.js';

/** Pages wear in turn, but which line is written most is partly chance, which takes longer to even out. */
const LEAST_CYCLES = { page: 16, line: 256 };
/** On a small flash a round has few steps, so two short spans could agree by chance. */
const LEAST_STEPS = 20_000;
/** littlefs's wear levelling shows once a directory has moved this often. */
const LEVELLING_MOVES = 8;
/** A workload that has worn nothing for this many runs of its rarest operation never will. */
const IDLE_PERIODS = 64;

export interface Simulation {
  readonly target: StoreTarget;
  readonly operations: readonly Operation[];
  readonly maxSteps: number;
  readonly seed: number;
}

export type Measurement = Pick<
  WearForecast,
  'years' | 'writeAmplification' | 'longestStall' | 'keys' | 'simulated' | 'pages' | 'lines'
>;

const secondsPerCycle = (from: Reading, to: Reading): number => (to.seconds - from.seconds) / (to.most - from.most);

function runToSteadyState(runner: Runner, { target, operations, maxSteps, seed }: Simulation): Span {
  const recurring = recurringIn(operations);
  const rarest = recurring.reduce((longest, { periodSeconds }) => Math.max(longest, periodSeconds), 0);
  const blockCycles = blockCyclesOf(target);
  const leastCycles = Math.max(
    LEVELLING_MOVES * blockCycles,
    LEAST_CYCLES[target.spec.explicitErase ? 'page' : 'line'],
  );
  const reboots = recurring.filter(({ operation }) => operation.op === 'reboot');
  const bootsPerSecond = reboots.reduce((sum, { periodSeconds }) => sum + 1 / periodSeconds, 0);
  const conditions = { target, blockCycles, rarestSeconds: rarest, bootsPerSecond, maxSteps, plainCycles: leastCycles };
  const levelling = blockCycles > 0 && target.spec.explicitErase ? new LevelledForecast(runner, conditions) : undefined;
  const { odometer } = runner;
  const schedule = scheduledSteps(recurring, seed);
  const readings = [readingOf(runner, 0)];
  const back = (count: number): Reading => at(readings, Math.max(0, readings.length - count));
  const hasSettled = (): boolean =>
    back(1).most >= leastCycles &&
    runner.steps >= Math.min(LEAST_STEPS, maxSteps / 2) &&
    back(1).seconds - back(3).seconds >= LEAST_PERIODS * rarest &&
    agree(secondsPerCycle(back(4), back(2)), secondsPerCycle(back(3), back(1)));
  let lastWrite = 0;
  let lastCycle = back(1);
  for (;;) {
    const { step, seconds, source } = schedule.next().value;
    const { bytesWritten, most } = odometer;
    runner.measure(step, source);
    if (odometer.bytesWritten > bytesWritten) lastWrite = seconds;
    if (seconds - lastWrite > IDLE_PERIODS * rarest) {
      const to = readingOf(runner, seconds);
      return { from: { ...to, seconds: lastWrite }, to, isSteady: true };
    }
    if (odometer.most > most) lastCycle = readingOf(runner, seconds);
    if (odometer.most > target.spec.endurance) return { from: back(2), to: lastCycle, isSteady: true };
    const levelled = levelling?.poll(seconds);
    if (levelled) return levelled;
    if (odometer.most >= Math.max(1, 2 * back(1).most)) {
      readings.push(lastCycle);
      if (hasSettled()) return { from: back(3), to: lastCycle, isSteady: true };
    }
    if (runner.steps >= maxSteps) {
      if (levelling?.latest) return levelling.latest;
      const from = back(2);
      return { from, to: lastCycle.most > from.most ? lastCycle : readingOf(runner, seconds), isSteady: false };
    }
  }
}

/** A part is worn out when it is asked for one cycle more than its endurance. */
function lifeInSeconds({ from, to, levelled }: Span, { spec, image }: StoreTarget): number {
  if (levelled) return levelled.lifeSeconds;
  if (to.most > spec.endurance) return to.seconds;
  if (to.most > from.most) return to.seconds + (spec.endurance + 1 - to.most) * secondsPerCycle(from, to);
  // Not one cycle was seen, so all that can be said is how fast the partition fills.
  return (spec.endurance * image.length * (to.seconds - from.seconds)) / (to.bytesWritten - from.bytesWritten);
}

export function simulate(simulation: Simulation): Measurement {
  const { target, operations, seed } = simulation;
  const runner = new Runner(target, recurringIn(operations));
  for (const step of listedSteps(operations, seed)) runner.perform(step);
  const span = runToSteadyState(runner, simulation);
  const { from, to, isSteady, levelled } = span;
  const { explicitErase, rewriteUnit } = target.spec;
  const years = lifeInSeconds(span, target) / SECONDS_PER_YEAR;
  const spanYears = (to.seconds - from.seconds) / SECONDS_PER_YEAR;
  const rates =
    levelled?.cyclesPerSecond.map((rate) => rate * SECONDS_PER_YEAR) ??
    Array.from(to.cycles, (cycles, unit) => spanYears && (cycles - at(from.cycles, unit)) / spanYears);
  const pages = runner.flash.layout.pages().map(({ index, offset, size }) => {
    const units = explicitErase ? [at(rates, index)] : rates.slice(offset / rewriteUnit, (offset + size) / rewriteUnit);
    return { offset, size, cyclesPerYear: units.reduce((most, rate) => Math.max(most, rate), 0) };
  });
  const valueBytes = to.valueBytes - from.valueBytes;
  return {
    years: Number.isFinite(years) ? years : null,
    writeAmplification: valueBytes > 0 ? (to.bytesWritten - from.bytesWritten) / valueBytes : null,
    longestStall: runner.longestStall,
    keys: runner.keyCosts(),
    simulated: {
      steps: runner.steps,
      seconds: to.seconds,
      cycles: to.most,
      isSteady,
      ...(levelled && { levelling: levelled.isByChance ? 'by chance' : 'in turn' }),
    },
    pages,
    lines: explicitErase ? undefined : { size: rewriteUnit, writesPerYear: rates },
  };
}
