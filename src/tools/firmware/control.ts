// The control run: boots on flash that was not cut, which tell what is normal for this firmware, and whether
// comparisons can hold at all.
import { at, refuse } from '../../base/errors.js';
import { describeEnding, isCrashOrHang, isOrderly, lastLine, refuseControl, shortened } from './console.js';
import { type ContentsReader, changedKeys } from './contents.js';
import { type Journal, Playback, restsOf } from './journal.js';
import type { Observation, Observer } from './observer.js';
import type { OutputChecks } from './output-checks.js';
import { type Model, predictStart } from './prediction.js';

/** What the firmware does with no power cut. */
export interface Baseline {
  readonly endings: readonly string[];
  /** By their signatures. */
  readonly errors: readonly string[];
  /** Whether a boot begins by erasing what is stored. */
  readonly erasesData: boolean;
  /**
   * Blank flash may give errors, or lack what is expected. From this many operations on, a boot is no different in that
   * from one at the journal's end.
   */
  readonly settledAfter: number;
  /** Whether the user's patterns hold before that too. */
  readonly startsWell: boolean;
  /** Whether Brownout's model of Zephyr starts well on what these boots leave, and so can be asked about others. */
  readonly fitsModel: boolean;
  /** Whether the last boot reads through the flash simulator, as a mount does. */
  readonly readsFlash: boolean;
  /** False where two runs differ in how they end or in their errors, and in what they store. */
  readonly comparesConsole: boolean;
  readonly comparesData: boolean;
}

export interface Control {
  readonly name: string;
  readonly journal: Journal;
  /** In two processes. */
  readonly observers: readonly [Observer, Observer];
  readonly reader: ContentsReader;
  readonly checks: OutputChecks;
  readonly model: Model;
}

/** Firmware that differs from run to run can still be judged by the user's patterns. */
export function checkRepeatable(name: string, difference: string | undefined, checks: OutputChecks): void {
  if (difference === undefined || checks.hasPatterns) return;
  const remedy = 'make it repeatable, or judge its output with --fail-on or --expect';
  refuse(`two runs of ${name}`, `on the same uncut flash differ ${difference}, so no comparison holds; ${remedy}`);
}

function consoleDifference(first: Observation, second: Observation): string | undefined {
  if (first.ending.text !== second.ending.text) return `in how they end (${first.ending.text}, ${second.ending.text})`;
  const errors = [...first.errors, ...second.errors];
  const lone = errors.find(([signature]) => !first.errors.has(signature) || !second.errors.has(signature));
  return lone && `in the error "${shortened(lone[1])}"`;
}

function dataDifference(first: Observation, second: Observation): string | undefined {
  const [key] = changedKeys(first.contents, second.contents);
  return key && `in what they store as ${shortened(key)}`;
}

/** A status of its own, or errors from other subsystems, are no failure. These are, on flash that it wrote itself. */
function checkWorks({ name, checks }: Control, end: Observation): void {
  const problem = checks.match(end.lines);
  if (problem) refuseControl(name, end, problem.detail);
  checks.checkMounts(name, end);
  const last = lastLine(end.lines) ?? '';
  const givesUp = end.ending.kind === 'status' && [...end.errors.values()].includes(last);
  if (!givesUp) return;
  const ending = `It ${describeEnding(end.ending)} after "${shortened(last)}".`;
  refuseControl(name, end, `${ending} If that is normal, --ignore it.`);
}

async function findSettled(control: Control, start: Observation, end: Observation): Promise<number> {
  const { journal, observers, checks } = control;
  const playback = new Playback(journal);
  const isSettled = ({ ending, errors, lines }: Observation): boolean => {
    const endsWell = isOrderly(ending) || ending.text === end.ending.text;
    return endsWell && [...errors.keys()].every((signature) => end.errors.has(signature)) && !checks.match(lines);
  };
  let operations = 0;
  let boot = start;
  while (!isSettled(boot) && operations < journal.entries.length) {
    operations++;
    boot = await observers[0].observe(playback.after(operations));
  }
  return operations;
}

export async function runControl(control: Control): Promise<Baseline> {
  const { name, journal, observers, reader, checks, model } = control;
  const playback = new Playback(journal);
  const boots: Observation[] = [];
  let erasesData = false;
  let fitsModel = model.stores.length > 0;
  let [comparesConsole, comparesData] = [true, true];
  for (const rest of restsOf(journal)) {
    const flash = playback.after(rest);
    const [boot, again] = [await observers[0].observe(flash), await observers[1].observe(flash)];
    for (const one of [boot, again]) if (isCrashOrHang(one.ending)) refuseControl(name, one);
    const [inConsole, inData] = [consoleDifference(boot, again), dataDifference(boot, again)];
    checkRepeatable(name, inConsole ?? inData, checks);
    comparesConsole &&= inConsole === undefined;
    comparesData &&= inData === undefined;
    erasesData ||= (await observers[0].destructionBy(boot.entries, flash, [await reader.read(flash)])) !== undefined;
    fitsModel &&= (await predictStart(model, observers[0].flashLeft)) === undefined;
    boots.push(boot);
  }
  const [start, end] = [at(boots, 0), at(boots, boots.length - 1)];
  checkWorks(control, end);
  return {
    endings: [...new Set(boots.map(({ ending }) => ending.text))],
    errors: [...new Set(boots.flatMap(({ errors }) => [...errors.keys()]))],
    erasesData,
    fitsModel,
    readsFlash: end.reads > 0,
    settledAfter: await findSettled(control, start, end),
    startsWell: checks.match(start.lines) === undefined,
    comparesConsole,
    comparesData,
  };
}
