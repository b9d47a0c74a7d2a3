import { join } from 'node:path';
import { threadId } from 'node:worker_threads';
import { at } from '../../base/errors.js';
import { mixSeed } from '../workload/random.js';
import { joinBoots } from './boots.js';
import { type Cut, describePath, type Entry, idOf, idOfPath, placeOf, tearsOf } from './cuts.js';
import { type ExecSetup, judgeRun, runProgram } from './exec.js';
import { type Evidence, type Finding, SYMPTOMS } from './finding.js';
import { FailureGroups, packImage } from './groups.js';
import { type Assignment, type CutSite, Heartbeat, type JobReport, type SweepSetup } from './job.js';
import type { BootSummary, ReplayedCut } from './result.js';
import type { BootReads, Judge } from './subject.js';

const MAX_DETAIL_CHARACTERS = 1000;

/** A cut, and the operations that its boot completed before it. */
interface PlannedCut extends Cut {
  readonly lead: readonly Entry[];
  readonly seed: number;
}

/** What the judge made of one state. */
interface Outcome {
  finding?: Finding;
  /** The operations of its recovery. */
  recovery: readonly Entry[];
  boot?: BootReads;
  shown?: Evidence[];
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
  #replayed: ReplayedCut | undefined;
  #boots: BootSummary | undefined;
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
    for (const site of this.#job.sites) {
      this.#cuts = 0;
      this.#failures = 0;
      for (const [index, cut] of this.#cutsAt(site.number, site.entry, [], seed).entries()) {
        if ((site.cutsBefore + index) % shard.count === shard.index - 1) await this.#explore([cut], site);
      }
      cuts.push(this.#cuts);
      failures.push(this.#failures);
      rig.rewind();
      if (site.entry) rig.apply(site.entry);
      rig.commit();
    }
    return { cuts, failures, groups: this.#groups.list(), boots: this.#boots, replayed: this.#replayed };
  }

  #cutsAt(number: number, entry: Entry | undefined, lead: readonly Entry[], parentSeed: number): PlannedCut[] {
    const { spec } = at(this.#judge.rig.flashes, entry?.device ?? 0);
    return tearsOf(entry, spec, this.#setup.faults).map((tear) => {
      return { number, entry, tear, lead, seed: seedOf(parentSeed, { number, entry, tear }) };
    });
  }

  async #explore(path: readonly PlannedCut[], site: CutSite): Promise<void> {
    const last = at(path, path.length - 1);
    if (this.#wanted && this.#wanted[path.length - 1] !== idOf(last)) return;
    const isCounted = !this.#wanted || this.#wanted.length === path.length;
    const fromProgram = isCounted && this.#setup.exec ? await this.#execute(path, this.#setup.exec) : undefined;
    const outcome = await this.#check(path, site);
    const { finding = fromProgram, recovery } = outcome;
    if (isCounted) this.#count(path, site, { ...outcome, finding: fromProgram ?? finding });
    if (finding || recovery.length === 0 || path.length === this.#setup.depth) return;
    for (let number = 0; number <= recovery.length; number++) {
      const deeper = this.#cutsAt(number, recovery[number], recovery.slice(0, number), last.seed);
      // A cut before the recovery's first operation leaves the state that has just been checked.
      for (const cut of number === 0 ? deeper.slice(1) : deeper) await this.#explore([...path, cut], site);
    }
  }

  #stage(path: readonly PlannedCut[]): void {
    const { rig } = this.#judge;
    rig.rewind();
    for (const [index, { lead, entry, tear, seed }] of path.entries()) {
      if (index > 0) rig.countBoot();
      for (const done of lead) rig.apply(done);
      if (entry) rig.tear(entry, tear, seed);
    }
  }

  async #check(path: readonly PlannedCut[], site: CutSite): Promise<Outcome> {
    const { rig } = this.#judge;
    const { heartbeat, hung } = this.#job;
    if (hung.includes(++this.#checks)) {
      const detail = `The check has not ended after ${this.#setup.timeoutSeconds} s.`;
      return { finding: { symptom: 'hang', tag: 'time limit', detail }, recovery: [] };
    }
    this.#stage(path);
    const staged = rig.journal.length;
    const outcome: Outcome = { recovery: [] };
    const recovered = (boot?: BootReads): void => {
      outcome.recovery = rig.journal.slice(staged);
      outcome.boot = boot;
    };
    const show = (evidence: Evidence): void => {
      outcome.shown = [...(outcome.shown ?? []), evidence];
    };
    const trial = { seed: at(path, path.length - 1).seed, cuts: path, recovered, show: this.#wanted && show };
    Atomics.store(heartbeat, Heartbeat.check, this.#checks);
    outcome.finding = await this.#judge.check(site.expectation, trial);
    Atomics.store(heartbeat, Heartbeat.check, 0);
    return outcome;
  }

  #imageAfter(path: readonly PlannedCut[]): Uint8Array {
    this.#stage(path);
    return at(this.#judge.rig.flashes, at(path, 0).entry?.device ?? 0).snapshot();
  }

  async #execute(path: readonly PlannedCut[], exec: ExecSetup): Promise<Finding | undefined> {
    const run = await runProgram(this.#imageAfter(path), exec, {
      imagePath: join(exec.folder, `flash-${threadId}.bin`),
      onProcess: (pid) => Atomics.store(this.#job.heartbeat, Heartbeat.process, pid),
    });
    return judgeRun(run, exec, at(path, 0).number);
  }

  #count(path: readonly PlannedCut[], { title }: CutSite, { finding, boot, shown }: Outcome): void {
    this.#cuts++;
    if (boot)
      this.#boots = joinBoots(this.#boots, { count: 1, total: boot, slowest: { ...boot, cut: idOfPath(path) } });
    const where = (): string => (finding?.isWithoutCut ? `${title}, the workload ended.` : describePath(path, title));
    if (this.#wanted) {
      const image = packImage(this.#imageAfter(path));
      this.#replayed = {
        cut: idOfPath(path),
        where: where(),
        image,
        ...(shown && { evidence: shown }),
      };
    }
    if (!finding) return;
    this.#failures++;
    const { symptom, tag, detail, evidence, knownFault } = finding;
    const last = at(path, path.length - 1);
    const { entry } = last;
    const when = `a cut ${placeOf(last)}${path.length > 1 ? ' of a recovery' : ''}`;
    const opening = finding.isWithoutCut ? 'With no power cut at all' : `After ${when}`;
    const cause = `${opening}, ${SYMPTOMS[symptom]}${tag ? ` (${tag})` : ''}.`;
    this.#groups.note({ cause, knownFault }, idOfPath(path), () => ({
      symptom,
      where: where(),
      detail: detail.slice(0, MAX_DETAIL_CHARACTERS),
      evidence,
      range: entry && { device: entry.device, offset: entry.offset, size: entry.size },
      image: packImage(this.#imageAfter(path)),
    }));
  }
}
