import { Piscina } from 'piscina';
import { BrownoutError, messageOf } from '../../base/errors.js';
import { killGroup } from './exec.js';
import { type Assignment, Heartbeat, type Job, type JobRefusal, type JobReport, type SweepSetup } from './job.js';
import type { Subject } from './subject.js';

const LOOKS_PER_TIMEOUT = 4;

/** The workers of one sweep, with a watchdog. A check that hangs costs its thread, and the job starts again without it. */
export class Pool {
  readonly #piscina: Piscina<Assignment, JobReport | JobRefusal>;
  readonly #subject: Subject;
  readonly #setup: SweepSetup;
  readonly #heartbeats = new Set<Int32Array>();

  constructor(subject: Subject, setup: SweepSetup, workers: number) {
    this.#subject = subject;
    this.#setup = setup;
    this.#piscina = new Piscina({
      filename: new URL('./worker.js', import.meta.url).href,
      workerData: setup,
      minThreads: workers,
      maxThreads: workers,
      recordTiming: false,
      execArgv: [],
    });
    // A thread that fails between jobs is replaced, and one that fails in a job rejects that job.
    this.#piscina.on('error', () => undefined);
  }

  async check({ start, sites }: Job): Promise<JobReport> {
    const hung: number[] = [];
    for (;;) {
      const heartbeat = new Int32Array(new SharedArrayBuffer(4 * Heartbeat.words));
      const hang = new AbortController();
      const watchdog = this.#watch(heartbeat, (check) => {
        hung.push(check);
        hang.abort();
      });
      this.#heartbeats.add(heartbeat);
      try {
        const outcome = await this.#piscina.run({ start, sites, heartbeat, hung }, { signal: hang.signal });
        if ('code' in outcome) throw new BrownoutError(outcome.code, outcome.detail);
        return outcome;
      } catch (error) {
        if (hang.signal.aborted) continue;
        if (error instanceof BrownoutError || this.#subject.scope.kind !== 'scenario') throw error;
        throw new BrownoutError('BAD_INPUT', `the scenario ended its thread: ${messageOf(error)}`);
      } finally {
        clearInterval(watchdog);
        this.#heartbeats.delete(heartbeat);
      }
    }
  }

  async close(): Promise<void> {
    const heartbeats = [...this.#heartbeats];
    await this.#piscina.destroy();
    for (const pid of heartbeats.map((heartbeat) => Atomics.load(heartbeat, Heartbeat.process)))
      if (pid !== 0) killGroup(pid);
  }

  #watch(heartbeat: Int32Array, onHang: (check: number) => void): NodeJS.Timeout | undefined {
    if (this.#subject.keepsTime) return undefined;
    let last = 0;
    let looks = 0;
    const look = (): void => {
      const check = Atomics.load(heartbeat, Heartbeat.check);
      looks = check !== 0 && check === last ? looks + 1 : 0;
      last = check;
      if (looks === LOOKS_PER_TIMEOUT) onHang(check);
    };
    return setInterval(look, (this.#setup.timeoutSeconds * 1000) / LOOKS_PER_TIMEOUT);
  }
}
