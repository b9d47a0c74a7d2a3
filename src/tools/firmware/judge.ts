// Boots the firmware on the flash that a cut leaves, and on the clean states before and after that cut. It must behave
// as on one of the two: in how it ends, in the errors that it prints, and in what is stored afterwards.
import { at } from '../../base/errors.js';
import { Flash } from '../../drivers/flash/flash.js';
import type { Evidence, Finding } from '../sweep/finding.js';
import { Rig } from '../sweep/rig.js';
import type { Judge, Trial } from '../sweep/subject.js';
import { forNeighbours, type Neighbours } from './clean-states.js';
import { consoleEvidence, describeEnding, isCrashOrHang, isOrderly } from './console.js';
import { type Contents, ContentsReader, compareContents } from './contents.js';
import type { Baseline } from './control.js';
import { applyRecorded, describeEntry, type Journal, linesBefore, Playback } from './journal.js';
import { type Observation, Observer } from './observer.js';
import { type ConsoleFinding, newError, OutputChecks, type OutputPatterns } from './output-checks.js';
import { type Model, predictLoss, predictStart } from './prediction.js';
import { Simulator, type SimulatorSetup } from './simulator.js';
import type { Store } from './stores.js';

export interface JudgeData {
  readonly journal: Journal;
  readonly stores: readonly Store[];
  readonly patterns: OutputPatterns;
  readonly baseline: Baseline;
  /** Undefined unless the firmware has the stores of a known release. */
  readonly model: Model | undefined;
  readonly simulator: Omit<SimulatorSetup, 'pid'>;
  /** A fork server for each worker, and in shared memory, how many have been taken. */
  readonly servers: readonly number[];
  readonly taken: Int32Array;
  readonly depth: number;
}

/** A clean state: what it holds, and the boot on it. */
interface Reference {
  readonly stored: Contents;
  readonly boot: Observation;
}

function failureToEnd({ ending }: Observation): Finding | undefined {
  if (!isCrashOrHang(ending)) return undefined;
  const symptom = ending.kind === 'crash' ? 'firmware-crash' : 'hang';
  return { symptom, tag: ending.text, detail: `The boot ${describeEnding(ending)}.` };
}

class FirmwareJudge implements Judge<Neighbours> {
  readonly rig: Rig;
  readonly #data: JudgeData;
  readonly #flash: Flash;
  readonly #checks: OutputChecks;
  readonly #reader: ContentsReader;
  readonly #observer: Observer;
  readonly #playback: Playback;
  readonly #referencesAt = forNeighbours((operations) => this.#bootClean(operations));
  /** The console of the last boot at each depth. A cut in a recovery is checked after the cut that led to it. */
  readonly #consoles: (readonly string[])[] = [];

  constructor(data: JudgeData) {
    const { journal, stores, servers, taken } = data;
    const simulator = new Simulator({ ...data.simulator, pid: at(servers, Atomics.add(taken, 0, 1)), blocks: true });
    this.#data = data;
    this.#flash = new Flash(journal.spec);
    this.rig = new Rig([this.#flash]);
    this.#checks = new OutputChecks(data.patterns);
    this.#reader = new ContentsReader(stores, this.#checks);
    this.#observer = new Observer(simulator, {
      spec: journal.spec,
      stores,
      reader: this.#reader,
      checks: this.#checks,
    });
    this.#playback = new Playback(journal);
  }

  async check(neighbours: Neighbours, trial: Trial): Promise<Finding | undefined> {
    const { model, depth } = this.#data;
    const clean = await this.#referencesAt(neighbours);
    const boot = await this.#observer.observe(this.#flash);
    const found: ConsoleFinding | undefined =
      (await this.#compare(boot, clean, neighbours)) ?? (model && (await predictLoss(model, this.#observer.flashLeft)));
    this.#consoles[trial.cuts.length - 1] = boot.lines;
    if (!found && trial.cuts.length < depth) {
      const stored = clean.map((reference) => reference.stored);
      const recovery = await this.#observer.recoveryIn(boot.entries, this.#flash, stored);
      for (const entry of recovery) applyRecorded(this.#flash, entry);
    }
    trial.recovered({ reads: boot.reads, bytes: boot.bytes });
    if (found) {
      const { line, ...finding } = found;
      const knownFault = finding.knownFault ?? (model && (await predictStart(model, this.#flash)))?.knownFault;
      return { ...finding, evidence: this.#evidence(trial, line), knownFault };
    }
    if (trial.show) for (const evidence of this.#evidence(trial)) trial.show(evidence);
    return undefined;
  }

  async #bootClean(operations: number): Promise<Reference> {
    const flash = this.#playback.after(operations);
    return { stored: await this.#reader.read(flash), boot: await this.#observer.observe(flash) };
  }

  /** Of several things that are wrong, the one nearest to the cause. */
  async #compare(boot: Observation, clean: Reference[], [before]: Neighbours): Promise<ConsoleFinding | undefined> {
    const { settledAfter, startsWell, comparesConsole, comparesData } = this.#data.baseline;
    const matched = startsWell || before >= settledAfter ? this.#checks.match(boot.lines) : undefined;
    const error = comparesConsole ? this.#newError(boot, clean) : undefined;
    const first = failureToEnd(boot) ?? matched ?? (error?.symptom === 'mount-fails' ? error : undefined);
    if (first) return first;
    const afterwards = clean.map((reference) => reference.boot.contents);
    const data = comparesData ? compareContents(boot.contents, afterwards, 'After the boot') : undefined;
    const ending = comparesConsole ? this.#newEnding(boot, clean) : undefined;
    return (await this.#destruction(boot, clean)) ?? error ?? ending ?? data;
  }

  /** A clean state is a cut too, so what it shows is normal only if a boot with no cut shows it as well. */
  #newError({ errors }: Observation, clean: readonly Reference[]): ConsoleFinding | undefined {
    const isNormal = (signature: string): boolean =>
      this.#data.baseline.errors.includes(signature) && clean.some(({ boot }) => boot.errors.has(signature));
    return newError(errors, isNormal);
  }

  #newEnding({ ending }: Observation, clean: readonly Reference[]): Finding | undefined {
    const { endings } = this.#data.baseline;
    const shown = clean.map(({ boot }) => boot.ending);
    const normal = shown.filter((one) => isOrderly(one) || endings.includes(one.text));
    const texts = normal.length > 0 ? normal.map(({ text }) => text) : endings;
    if (texts.includes(ending.text)) return undefined;
    const detail = `The boot ${describeEnding(ending)}, and on clean flash with ${[...new Set(texts)].join(' or ')}.`;
    return { symptom: 'firmware-exit', tag: ending.text, detail };
  }

  async #destruction({ entries }: Observation, clean: readonly Reference[]): Promise<Finding | undefined> {
    if (this.#data.baseline.erasesData) return undefined;
    const stored = clean.map((reference) => reference.stored);
    const destruction = await this.#observer.destructionBy(entries, this.#flash, stored);
    if (!destruction) return undefined;
    const detail = `In the boot, ${describeEntry(destruction.erase)} destroys ${destruction.keys.join(', ')}.`;
    return { symptom: 'value-lost', tag: 'erased by the boot', detail };
  }

  #evidence({ cuts }: Trial, focus?: string): Evidence[] {
    const afterCut = (lines: readonly string[], index: number): Evidence =>
      index === cuts.length - 1
        ? consoleEvidence('The console after the reboot', lines, focus)
        : consoleEvidence('The console of the boot whose recovery was cut, had it gone on', lines);
    return [
      consoleEvidence('The console before the cut', linesBefore(this.#data.journal, at(cuts, 0).number)),
      ...this.#consoles.slice(0, cuts.length).map(afterCut),
    ];
  }
}

export const createJudge = (data: JudgeData): Judge<Neighbours> => new FirmwareJudge(data);
