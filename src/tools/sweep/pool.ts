import { Piscina } from 'piscina';
import { BrownoutError, messageOf } from '../../base/errors.js';
import { killGroup } from './exec.js';
import { type Assignment, type Job, type JobRefusal, type JobReport, Pulse, type SweepSetup } from './job.js';

const LOOKS_PER_TIMEOUT = 4;

/** The workers of one sweep, with a watchdog. A check that hangs costs its thread, and the job starts again without it. */
export class Pool {
  readonly #piscina: Piscina<Assignment, JobReport | JobRefusal>;
  readonly #setup: SweepSetup;
  readonly #pulses = new Set<Int32Array>();

  constructor(setup: SweepSetup, workers: number) {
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

  async check({ start, moments }: Job): Promise<JobReport> {
    const hung: number[] = [];
    for (;;) {
      const pulse = new Int32Array(new SharedArrayBuffer(4 * Pulse.words));
      const hang = new AbortController();
      const watchdog = this.#watch(pulse, (check) => {
        hung.push(check);
        hang.abort();
      });
      this.#pulses.add(pulse);
      try {
        const outcome = await this.#piscina.run({ start, moments, pulse, hung }, { signal: hang.signal });
        if ('code' in outcome) throw new BrownoutError(outcome.code, outcome.detail);
        return outcome;
      } catch (error) {
        if (hang.signal.aborted) continue;
        if (error instanceof BrownoutError || 'target' in this.#setup.subject) throw error;
        throw new BrownoutError('BAD_INPUT', `the scenario ended its thread: ${messageOf(error)}`);
      } finally {
        clearInterval(watchdog);
        this.#pulses.delete(pulse);
      }
    }
  }

  async close(): Promise<void> {
    const pulses = [...this.#pulses];
    await this.#piscina.destroy();
    for (const pid of pulses.map((pulse) => Atomics.load(pulse, Pulse.process))) if (pid !== 0) killGroup(pid);
  }

  #watch(pulse: Int32Array, onHang: (check: number) => void): NodeJS.Timeout {
    let last = 0;
    let looks = 0;
    const look = (): void => {
      const check = Atomics.load(pulse, Pulse.check);
      looks = check !== 0 && check === last ? looks + 1 : 0;
      last = check;
      if (looks === LOOKS_PER_TIMEOUT) onHang(check);
    };
    return setInterval(look, (this.#setup.timeoutSeconds * 1000) / LOOKS_PER_TIMEOUT);
  }
}
