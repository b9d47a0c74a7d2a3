// C that is no key-value store as the subject of a sweep: it runs, recovers and checks itself, on the whole device.
import { at, BrownoutError, refuse } from '../../base/errors.js';
import { Flash } from '../../drivers/flash/flash.js';
import { GuestFault } from '../../guest/fault.js';
import { Guest, type GuestSetup } from '../../guest/guest.js';
import type { Finding } from '../sweep/finding.js';
import type { SweepOptions } from '../sweep/options.js';
import { Rig } from '../sweep/rig.js';
import type { Judge, Phase, Subject, Trial } from '../sweep/subject.js';
import { CallFailure } from '../workload/c-store.js';
import { findPlacement, MAX_TARGET_BYTES, openPartition } from '../workload/target.js';
import { findingOfFault, findingOnGoodPower, withRefusal } from './findings.js';
import { identityOf, scopeOfC } from './scope.js';
import { showingTraces, type Traced, traceForReplay, withTrace } from './trace.js';

const STORE_OPTIONS = ['store', 'itsStore', 'workload', 'writes', 'keys', 'valueSize', 'furtherWrites'] as const;

interface Marked extends Traced {
  readonly mark: number;
  /** Why the run ended early, on good power. */
  readonly fault?: Finding;
}

/** Calls a function if the program has it. Anything but 0 is a failure. */
function perform(guest: Guest, name: string, ...values: number[]): void {
  const status = guest.program.functions.includes(name) ? guest.call(name, ...values) : 0;
  if (status !== 0) throw new CallFailure(name, status, guest);
}

function flashOf({ layout }: GuestSetup): Flash {
  const flash = new Flash({ ...layout.spec, failWhenWorn: false }, { isShared: false });
  if (flash.size > MAX_TARGET_BYTES)
    refuse("the scenario's flash", `has ${flash.size} bytes; the limit is ${MAX_TARGET_BYTES}`);
  return flash;
}

function record(
  c: GuestSetup,
  image: Uint8Array,
  replay: string | undefined,
): Pick<Subject['recording'], 'start' | 'phases'> {
  const { name } = c.program;
  const flash = flashOf(c);
  flash.load(image);
  const rig = new Rig([flash]);
  const phases: Phase<Marked>[] = [];
  let current = { title: 'In the scenario', expectation: { mark: 0 } as Marked };
  let operations = 0;
  const closePhase = (): void => {
    const entries = rig.commit();
    operations += entries.length;
    if (entries.length > 0) phases.push({ ...current, entries, progress: operations });
  };
  const mark = (value: number): void => {
    closePhase();
    current = { title: `After mark ${value >>> 0}`, expectation: { mark: value } };
  };
  let onMark: typeof mark | undefined;
  const guest = new Guest(c.program, { ...c, flash, imports: () => ({ brownout_mark: (value) => onMark?.(value) }) });
  let start = rig.save();
  let trace: ReturnType<typeof traceForReplay>;
  try {
    guest.boot();
    perform(guest, 'scenario_setup');
    rig.commit();
    start = rig.save();
    onMark = mark;
    trace = traceForReplay(guest, replay);
    guest.boot();
    perform(guest, 'scenario_run');
    closePhase();
    if (operations === 0) refuse(name, 'neither writes nor erases flash in scenario_run, so there is nothing to cut');
  } catch (error) {
    if (error instanceof CallFailure)
      throw new BrownoutError('BAD_INPUT', `${name} fails with no power cut at all: ${error.message}`);
    if (!(error instanceof GuestFault)) throw error;
    current = { ...current, expectation: { ...current.expectation, fault: findingOnGoodPower(error) } };
  }
  phases.push({ ...current, entries: [], progress: operations });
  const scaled = phases.map((phase) => ({ ...phase, progress: phase.progress / (operations || 1) }));
  return { start, phases: withTrace(scaled, trace) };
}

function checkAfterCut(guest: Guest, mark: number, trial: Trial): Finding | undefined {
  const recovers = guest.program.functions.includes('scenario_recover');
  const recovered = (): void => trial.recovered({ reads: guest.flash.reads, bytes: guest.flash.bytesRead });
  let stage = 'recovery';
  try {
    guest.boot();
    perform(guest, 'scenario_recover');
    if (recovers) recovered();
    stage = 'check';
    perform(guest, 'scenario_check', mark);
    if (!recovers) recovered();
    return undefined;
  } catch (error) {
    if (error instanceof CallFailure) return { symptom: 'invariant', tag: error.result, detail: `${error.message}.` };
    if (!(error instanceof GuestFault)) throw error;
    const finding = findingOfFault(error, `In the ${stage}`);
    return stage === 'check' && error.kind === 'failed assert' ? { ...finding, symptom: 'invariant' } : finding;
  }
}

export function createJudge(c: GuestSetup): Judge<Marked> {
  const rig = new Rig([flashOf(c)]);
  const guest = new Guest(c.program, { ...c, flash: at(rig.flashes, 0) });
  return {
    rig,
    check(expectation, trial) {
      const { mark, fault } = expectation;
      rig.countBoot();
      const check = (): Finding | undefined => fault ?? withRefusal(checkAfterCut(guest, mark, trial), guest);
      return showingTraces(guest, trial.show, expectation, check);
    },
  };
}

export async function cScenarioSubject(c: GuestSetup, options: SweepOptions): Promise<Subject> {
  const { name, functions } = c.program;
  const stray = STORE_OPTIONS.find((option) => options[option] !== undefined);
  if (stray) refuse(stray, `does not go with ${name}, which has a scenario_run`);
  const hasCheck = functions.includes('scenario_check');
  if (!hasCheck && options.exec === undefined) refuse(name, 'must define scenario_check, its invariant');
  const { partition, spec } = c.layout;
  const { area, notes } = await openPartition(await findPlacement(options.board ?? {}, partition.name));
  return {
    recording: {
      title: name,
      recovery: 'own',
      devices: [{ name: partition.device, spec: { ...spec, failWhenWorn: false } }],
      // On the caller's thread a board's device is the cells themselves.
      ...record(c, (area.device as Flash).snapshot(), options.replay),
    },
    judge: { module: import.meta.url, data: c },
    scope: scopeOfC(c, hasCheck ? ['After a reboot, scenario_check returns 0.'] : [], notes),
    identity: identityOf(c),
    cutsPerJob: 512,
    keepsTime: true,
  };
}
