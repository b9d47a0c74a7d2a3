import { createHash } from 'node:crypto';
import { at } from '../../base/errors.js';
import { Flash } from '../../drivers/flash/flash.js';
import { type Entry, tearsOf } from './cuts.js';
import type { CutSite, Job, SweepSetup } from './job.js';
import { Rig } from './rig.js';
import type { Recording, Subject } from './subject.js';

/** Bounds a job's memory when its shard has few of the cuts. */
const MOST_SITES = 1024;

/** A program for each cut, or a deeper sweep, makes each first cut that much more work. */
function jobSizeOf({ cutsPerJob }: Subject, { depth, exec, shard }: SweepSetup): number {
  if (exec) return 8 * shard.count;
  return (depth > 1 ? Math.ceil(cutsPerJob / 8) : cutsPerJob) * shard.count;
}

/** Divides a recording into jobs as they are asked for, so that a long sweep holds only a few at a time. */
export class Planner {
  /** So far. */
  operations = 0;
  readonly #recording: Recording;
  readonly #setup: SweepSetup;
  readonly #jobSize: number;
  readonly #rig: Rig;
  readonly #hash = createHash('sha256');
  #cuts = 0;
  #progress = 0;

  constructor(subject: Subject, setup: SweepSetup) {
    const { recording, identity } = subject;
    this.#jobSize = jobSizeOf(subject, setup);
    this.#recording = recording;
    this.#setup = setup;
    this.#rig = new Rig(recording.devices.map(({ spec }) => new Flash(spec, { isShared: false })));
    this.#rig.restore(recording.start);
    const { depth, faults, seed, exec } = setup;
    const { title, recovery, devices } = recording;
    this.#hash.update(JSON.stringify([title, recovery, devices, depth, faults, seed, identity, exec?.words]));
    for (const { cells } of recording.start) this.#hash.update(cells);
  }

  /** The first cuts of all shards. It is a guess until the recording has been read to its end. */
  get expectedCuts(): number {
    return this.#progress > 0 ? Math.round(this.#cuts / this.#progress) : this.#cuts;
  }

  /** Of the options, and of all that the workload wrote. */
  fingerprint(): string {
    return this.#hash.digest('hex').slice(0, 16);
  }

  *jobs(): Generator<Job & { readonly firstCuts: number }> {
    const replayed = this.#setup.replay === undefined ? undefined : Number.parseInt(this.#setup.replay, 10);
    let start = this.#rig.save();
    let sites: CutSite[] = [];
    for (const site of this.#sites()) {
      if (site.number === replayed) {
        yield { start: this.#rig.save(), sites: [site], firstCuts: 1 };
        return;
      }
      if (site.entry) this.#pass(site.entry);
      if (replayed !== undefined) continue;
      sites.push(site);
      const firstCuts = this.#cuts - at(sites, 0).cutsBefore;
      if (site.entry && firstCuts < this.#jobSize && sites.length < MOST_SITES) continue;
      yield { start, sites, firstCuts };
      start = this.#rig.save();
      sites = [];
    }
  }

  *#sites(): Generator<CutSite> {
    let last = { title: '', expectation: undefined as unknown };
    for (const { title, expectation, entries, progress } of this.#recording.phases) {
      last = { title, expectation };
      const [before, share] = [this.#progress, (progress - this.#progress) / entries.length];
      for (const [index, entry] of entries.entries()) {
        this.#progress = before + share * (index + 1);
        yield this.#site(entry, last);
        this.operations++;
      }
      this.#progress = progress;
    }
    yield this.#site(undefined, last);
  }

  #site(entry: Entry | undefined, { title, expectation }: Pick<CutSite, 'title' | 'expectation'>): CutSite {
    const cutsBefore = this.#cuts;
    this.#cuts += tearsOf(entry, at(this.#recording.devices, entry?.device ?? 0).spec, this.#setup.faults).length;
    return { number: this.operations, entry, cutsBefore, title, expectation };
  }

  #pass(entry: Entry): void {
    this.#rig.apply(entry);
    this.#rig.commit();
    this.#hash.update(`${entry.kind} ${entry.device} ${entry.offset} ${entry.size}`);
    this.#hash.update(entry.data);
  }
}
