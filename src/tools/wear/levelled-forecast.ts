// Decides when a simulation of littlefs has run long enough for levelling.ts to work out the rest.
import { at } from '../../base/errors.js';
import type { StoreTarget } from '../workload/store.js';
import { circleOf, erasesByChance, erasesInTurn, MoveCounter, sharesOf } from './levelling.js';
import { agree, LEAST_PERIODS, type Reading, readingOf, type Span } from './readings.js';
import type { Runner } from './runner.js';

/** The first move ends the start-up, and the others make two spans to compare. */
const LEAST_MOVES = 5;

/** Taken when a directory moves. */
interface MoveReading extends Reading {
  readonly steps: number;
  readonly moves: number;
  readonly erases: number;
  readonly directoryErases: number;
}

interface Conditions {
  readonly target: StoreTarget;
  readonly blockCycles: number;
  readonly rarestSeconds: number;
  readonly bootsPerSecond: number;
  readonly maxSteps: number;
  /** The cycles to which the plain simulation would have to run. */
  readonly plainCycles: number;
}

const erasesPerSecond = (from: MoveReading, to: MoveReading): number =>
  (to.erases - from.erases) / (to.seconds - from.seconds);

export class LevelledForecast {
  /** The last outcome, for a plain simulation that runs out of steps. */
  latest: Span | undefined;
  readonly #runner: Runner;
  readonly #conditions: Conditions;
  readonly #counter: MoveCounter;
  readonly #readings: MoveReading[] = [];
  #moves = 0;

  constructor(runner: Runner, conditions: Conditions) {
    this.#runner = runner;
    this.#conditions = conditions;
    this.#counter = new MoveCounter(conditions.blockCycles);
    runner.odometer.onOperation = (operation) => this.#counter.note(operation);
  }

  /** To be called after each step. Gives the outcome once the simulation should end with it. */
  poll(seconds: number): Span | undefined {
    const { moves, erases, directoryErases } = this.#counter;
    // One reading for each of the first moves, and then ever fewer, keeps a long run's memory flat.
    if (moves <= this.#moves * 1.1) return undefined;
    this.#moves = moves;
    const readings = this.#readings;
    const last = { ...readingOf(this.#runner, seconds), steps: this.#runner.steps, moves, erases, directoryErases };
    if (readings.push(last) < LEAST_MOVES) return undefined;
    const first = at(readings, 0);
    const middle = readings.findLast((one) => 2 * one.seconds <= first.seconds + seconds) ?? first;
    if (middle.seconds - first.seconds < LEAST_PERIODS * this.#conditions.rarestSeconds) return undefined;
    return agree(erasesPerSecond(first, middle), erasesPerSecond(middle, last))
      ? this.#outcome(first, last)
      : undefined;
  }

  #outcome(from: MoveReading, to: MoveReading): Span | undefined {
    const { target, bootsPerSecond, maxSteps, plainCycles } = this.#conditions;
    const { flash } = this.#runner;
    const { blockSize, period } = this.#counter;
    const erasesOf = (page: number): number => at(to.cycles, page) - at(from.cycles, page);
    const circle = circleOf(flash, blockSize, (block) => erasesOf(flash.layout.indexAt(block * blockSize)) > 0);
    if (!circle) return undefined;

    const seconds = to.seconds - from.seconds;
    const erases = to.erases - from.erases;
    const dataErases = erases - (to.directoryErases - from.directoryErases);
    const isByChance = bootsPerSecond > 0 || dataErases > 0;
    const { length } = circle.blocks;
    const shares = sharesOf(circle, (dataErases + to.moves - from.moves) / (bootsPerSecond * seconds));
    const levelling = { period, endurance: target.spec.endurance };
    const lifeErases = isByChance
      ? erasesByChance(levelling, shares, 1 - dataErases / erases)
      : erasesInTurn(levelling, length);
    const erasesByBlock = new Map(circle.blocks.map((block, index) => [block, erases * at(shares, index)]));
    const cyclesPerSecond = flash.layout
      .pages()
      .map(({ index, offset }) => (erasesByBlock.get(Math.floor(offset / blockSize)) ?? erasesOf(index)) / seconds);
    const lifeSeconds = Math.max(to.seconds, from.seconds + (lifeErases / erases) * seconds);
    this.latest = { from, to, isSteady: true, levelled: { lifeSeconds, cyclesPerSecond, isByChance } };

    // The rule is exact for one busy directory. Otherwise the plain simulation is better, where it can be afforded.
    const isExact = !isByChance && circle.held <= 2;
    const plainSteps = ((to.steps - from.steps) / erases) * length * Math.min(plainCycles, target.spec.endurance);
    return isExact || plainSteps > maxSteps / 2 ? this.latest : undefined;
  }
}
