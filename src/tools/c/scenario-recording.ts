// Runs a C scenario once, on good power. Each mark begins a phase.
import { BrownoutError, refuse } from '../../base/errors.js';
import type { Flash } from '../../drivers/flash/flash.js';
import { GuestFault } from '../../guest/fault.js';
import { Guest, type GuestSetup } from '../../guest/guest.js';
import type { Finding } from '../sweep/finding.js';
import { type FlashState, Rig } from '../sweep/rig.js';
import type { Phase, Recording } from '../sweep/subject.js';
import { CallFailure } from '../workload/c-store.js';
import { findingOnGoodPower } from './findings.js';
import { type Trace, type Traced, traceForReplay, withTrace } from './trace.js';

export interface Marked extends Traced {
  readonly mark: number;
  /** Why the run ended here, on good power. */
  readonly fault?: Finding;
}

/** Calls a function if the program has it. Anything but 0 is a failure. */
export function perform(guest: Guest, name: string, ...values: number[]): void {
  const status = guest.program.functions.includes(name) ? guest.call(name, ...values) : 0;
  if (status !== 0) throw new CallFailure(name, status, guest);
}

export class ScenarioRecorder {
  readonly #rig: Rig;
  readonly #guest: Guest;
  readonly #phases: Phase<Marked>[] = [];
  #start: readonly FlashState[];
  #current = { title: 'In the scenario', expectation: { mark: 0 } };
  #operations = 0;
  #isSetUp = false;
  #trace: Trace | undefined;

  constructor(c: GuestSetup, flash: Flash) {
    this.#rig = new Rig([flash]);
    this.#start = this.#rig.save();
    const imports = { brownout_mark: (mark: number) => this.#mark(mark) };
    this.#guest = new Guest(c.program, { ...c, flash, imports: () => imports });
  }

  record(replay: string | undefined): Pick<Recording, 'start' | 'phases'> {
    const fault = this.#run(replay);
    const { title, expectation } = this.#current;
    const phases = this.#phases.map((phase) => ({ ...phase, progress: phase.progress / this.#operations }));
    phases.push({ title, expectation: { ...expectation, fault }, entries: [], progress: 1 });
    return { start: this.#start, phases: withTrace(phases, this.#trace) };
  }

  #run(replay: string | undefined): Finding | undefined {
    const guest = this.#guest;
    const { name } = guest.program;
    try {
      guest.boot();
      perform(guest, 'scenario_setup');
      this.#rig.commit();
      this.#start = this.#rig.save();
      this.#isSetUp = true;
      this.#trace = traceForReplay(guest, replay);
      guest.boot();
      perform(guest, 'scenario_run');
    } catch (error) {
      if (error instanceof GuestFault) return findingOnGoodPower(error);
      if (!(error instanceof CallFailure)) throw error;
      throw new BrownoutError('BAD_INPUT', `${name} fails with no power cut at all: ${error.message}`);
    }
    this.#closePhase();
    if (this.#operations > 0) return undefined;
    return refuse(name, 'neither writes nor erases flash in scenario_run, so there is nothing to cut');
  }

  #mark(mark: number): void {
    if (!this.#isSetUp) return;
    this.#closePhase();
    this.#current = { title: `After mark ${mark >>> 0}`, expectation: { mark } };
  }

  #closePhase(): void {
    const entries = this.#rig.commit();
    this.#operations += entries.length;
    if (entries.length > 0) this.#phases.push({ ...this.#current, entries, progress: this.#operations });
  }
}
