import { createHash } from 'node:crypto';
import { at } from '../../base/errors.js';
import { Flash } from '../../drivers/flash/flash.js';
import { type Entry, tearsOf } from './cuts.js';
import type { Job, Moment, SweepSetup } from './job.js';
import { Rig } from './rig.js';
import type { Recording } from './subject.js';

/** Bounds a job's memory when its shard has few of the cuts. */
const MOST_MOMENTS = 1024;

/** Enough that sending a job costs little beside checking it, and few enough that the workers end together. */
function cutsPerJob({ subject, depth, exec, shard }: SweepSetup): number {
  if (exec) return 8 * shard.count;
  return ('scenario' in subject || depth > 1 ? 128 : 1024) * shard.count;
}

/** Divides a recording into jobs as they are asked for, so that a long sweep holds only a few at a time. */
export class Planner {
  /** So far. */
  operations = 0;
  readonly #recording: Recording;
  readonly #setup: SweepSetup;
  readonly #rig: Rig;
  readonly #hash = createHash('sha256');
  #cuts = 0;
  #progress = 0;

  constructor(recording: Recording, setup: SweepSetup) {
    this.#recording = recording;
    this.#setup = setup;
    this.#rig = new Rig(recording.devices.map(({ spec }) => new Flash(spec)));
    this.#rig.restore(recording.start);
    const { subject, depth, faults, seed, exec } = setup;
    const furtherWrites = 'target' in subject ? subject.furtherWrites : 0;
    const { title, recovery, devices } = recording;
    this.#hash.update(JSON.stringify([title, recovery, devices, depth, faults, seed, furtherWrites, exec?.words]));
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
    const size = cutsPerJob(this.#setup);
    let start = this.#rig.save();
    let moments: Moment[] = [];
    for (const moment of this.#moments()) {
      if (moment.number === replayed) {
        yield { start: this.#rig.save(), moments: [moment], firstCuts: 1 };
        return;
      }
      if (moment.entry) this.#pass(moment.entry);
      if (replayed !== undefined) continue;
      moments.push(moment);
      const firstCuts = this.#cuts - at(moments, 0).cutsBefore;
      if (moment.entry && firstCuts < size && moments.length < MOST_MOMENTS) continue;
      yield { start, moments, firstCuts };
      start = this.#rig.save();
      moments = [];
    }
  }

  *#moments(): Generator<Moment> {
    let last = { title: '', expectation: undefined as unknown };
    for (const { title, expectation, entries, progress } of this.#recording.stretches) {
      last = { title, expectation };
      const [before, share] = [this.#progress, (progress - this.#progress) / entries.length];
      for (const [index, entry] of entries.entries()) {
        this.#progress = before + share * (index + 1);
        yield this.#moment(entry, last);
        this.operations++;
      }
      this.#progress = progress;
    }
    yield this.#moment(undefined, last);
  }

  #moment(entry: Entry | undefined, { title, expectation }: Pick<Moment, 'title' | 'expectation'>): Moment {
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
