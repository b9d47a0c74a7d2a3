import { join } from 'node:path';
import { threadId } from 'node:worker_threads';
import { at } from '../../base/errors.js';
import { mixSeed } from '../workload/random.js';
import { type Cut, describePath, type Entry, idOf, idOfPath, placeOf, tearsOf } from './cuts.js';
import { runOnImage } from './exec.js';
import { FailureGroups, packImage } from './groups.js';
import { type Assignment, type JobReport, type Moment, Pulse, type SweepSetup } from './job.js';
import { type Finding, type Judge, SYMPTOMS } from './subject.js';

const MAX_DETAIL_CHARACTERS = 1000;

/** A cut, and the operations that its boot completed before it. */
interface Leg extends Cut {
  readonly lead: readonly Entry[];
  readonly seed: number;
}

function seedOf(parent: number, { number, tear: { kind, bytes } }: Cut): number {
  return mixSeed(mixSeed(parent, number), bytes * 256 + kind.charCodeAt(0) + kind.length);
}

/** Checks every cut of one job: it winds the rig to the state that the cut leaves, and hands it to the judge. */
export class Explorer {
  readonly #judge: Judge;
  readonly #setup: SweepSetup;
  readonly #job: Assignment;
  readonly #wanted: readonly string[] | undefined;
  readonly #groups = new FailureGroups();
  #replayed: JobReport['replayed'];
  #checks = 0;
  #cuts = 0;
  #failures = 0;

  constructor(judge: Judge, setup: SweepSetup, job: Assignment) {
    this.#judge = judge;
    this.#setup = setup;
    this.#job = job;
    this.#wanted = setup.replay?.split('/');
  }

  async run(): Promise<JobReport> {
    const { rig } = this.#judge;
    const { shard, seed } = this.#setup;
    const cuts: number[] = [];
    const failures: number[] = [];
    rig.restore(this.#job.start);
    for (const moment of this.#job.moments) {
      this.#cuts = 0;
      this.#failures = 0;
      for (const [index, leg] of this.#legsAt(moment.number, moment.entry, [], seed).entries()) {
        if ((moment.cutsBefore + index) % shard.count === shard.index - 1) await this.#explore([leg], moment);
      }
      cuts.push(this.#cuts);
      failures.push(this.#failures);
      rig.rewind();
      if (moment.entry) rig.apply(moment.entry);
      rig.commit();
    }
    return { cuts, failures, groups: this.#groups.list(), replayed: this.#replayed };
  }

  #legsAt(number: number, entry: Entry | undefined, lead: readonly Entry[], parentSeed: number): Leg[] {
    const { spec } = at(this.#judge.rig.flashes, entry?.device ?? 0);
    return tearsOf(entry, spec, this.#setup.faults).map((tear) => {
      return { number, entry, tear, lead, seed: seedOf(parentSeed, { number, entry, tear }) };
    });
  }

  async #explore(path: readonly Leg[], moment: Moment): Promise<void> {
    const last = at(path, path.length - 1);
    if (this.#wanted && this.#wanted[path.length - 1] !== idOf(last)) return;
    const isCounted = !this.#wanted || this.#wanted.length === path.length;
    const fromProgram = isCounted && this.#setup.exec ? await this.#execute(path) : undefined;
    const { finding = fromProgram, recovery } = await this.#check(path, moment);
    if (isCounted) this.#count(path, moment, fromProgram ?? finding);
    if (finding || recovery.length === 0 || path.length === this.#setup.depth) return;
    for (let number = 0; number <= recovery.length; number++) {
      const legs = this.#legsAt(number, recovery[number], recovery.slice(0, number), last.seed);
      // A cut before the recovery's first operation leaves the state that has just been checked.
      for (const leg of number === 0 ? legs.slice(1) : legs) await this.#explore([...path, leg], moment);
    }
  }

  #stage(path: readonly Leg[]): void {
    const { rig } = this.#judge;
    rig.rewind();
    for (const [index, { lead, entry, tear, seed }] of path.entries()) {
      if (index > 0) rig.countBoot();
      for (const done of lead) rig.apply(done);
      if (entry) rig.tear(entry, tear, seed);
    }
  }

  async #check(path: readonly Leg[], moment: Moment): Promise<{ finding?: Finding; recovery: readonly Entry[] }> {
    const { rig } = this.#judge;
    const { pulse, hung } = this.#job;
    if (hung.includes(++this.#checks)) {
      const detail = `The check has not ended after ${this.#setup.timeoutSeconds} s.`;
      return { finding: { symptom: 'hang', tag: 'time limit', detail }, recovery: [] };
    }
    this.#stage(path);
    const staged = rig.journal.length;
    let recovery: readonly Entry[] = [];
    const recovered = (): void => {
      recovery = rig.journal.slice(staged);
    };
    Atomics.store(pulse, Pulse.check, this.#checks);
    const finding = await this.#judge.check(moment.expectation, { seed: at(path, path.length - 1).seed, recovered });
    Atomics.store(pulse, Pulse.check, 0);
    return { finding, recovery };
  }

  #imageAfter(path: readonly Leg[]): Uint8Array {
    this.#stage(path);
    return at(this.#judge.rig.flashes, at(path, 0).entry?.device ?? 0).snapshot();
  }

  #execute(path: readonly Leg[]): Promise<Finding | undefined> {
    const { exec, timeoutSeconds } = this.#setup;
    const { words, folder, surroundings } = exec as NonNullable<typeof exec>;
    const image = this.#imageAfter(path);
    surroundings?.image.set(image, surroundings.offset);
    return runOnImage(surroundings?.image ?? image, {
      words,
      imagePath: join(folder, `flash-${threadId}.bin`),
      timeoutSeconds,
      onProcess: (pid) => Atomics.store(this.#job.pulse, Pulse.process, pid),
    });
  }

  #count(path: readonly Leg[], { title }: Moment, finding: Finding | undefined): void {
    this.#cuts++;
    if (this.#wanted) this.#replayed = { where: describePath(path, title), image: packImage(this.#imageAfter(path)) };
    if (!finding) return;
    this.#failures++;
    const { symptom, tag, detail } = finding;
    const last = at(path, path.length - 1);
    const { entry } = last;
    const when = `a cut ${placeOf(last)}${path.length > 1 ? ' of a recovery' : ''}`;
    const cause = `After ${when}, ${SYMPTOMS[symptom]}${tag ? ` (${tag})` : ''}.`;
    this.#groups.note(cause, idOfPath(path), () => ({
      symptom,
      where: describePath(path, title),
      detail: detail.slice(0, MAX_DETAIL_CHARACTERS),
      range: entry && { device: entry.device, offset: entry.offset, size: entry.size },
      image: packImage(this.#imageAfter(path)),
    }));
  }
}
