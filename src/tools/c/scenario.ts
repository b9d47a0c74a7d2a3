// C that is no key-value store as the subject of a sweep: it runs, recovers and checks itself, on the whole device.
import { at, refuse } from '../../base/errors.js';
import { Flash } from '../../drivers/flash/flash.js';
import { sizeOf } from '../../drivers/flash/spec.js';
import { GuestFault } from '../../guest/fault.js';
import { Guest, type GuestSetup } from '../../guest/guest.js';
import type { Finding } from '../sweep/finding.js';
import type { SweepOptions } from '../sweep/options.js';
import { Rig } from '../sweep/rig.js';
import type { Judge, Subject, Trial } from '../sweep/subject.js';
import { CallFailure } from '../workload/c-store.js';
import { findPlacement, MAX_TARGET_BYTES, openPartition } from '../workload/target.js';
import { findingOfFault, withRefusal } from './findings.js';
import { type Marked, perform, ScenarioRecorder } from './scenario-recording.js';
import { identityOf, scopeOfC } from './scope.js';
import { showingTraces } from './trace.js';

const STORE_OPTIONS = ['store', 'itsStore', 'workload', 'writes', 'keys', 'valueSize', 'furtherWrites'] as const;

function flashOf({ layout }: GuestSetup): Flash {
  const size = sizeOf(layout.spec.pages);
  if (size > MAX_TARGET_BYTES) refuse("the scenario's flash", `has ${size} bytes; the limit is ${MAX_TARGET_BYTES}`);
  return new Flash({ ...layout.spec, failWhenWorn: false }, { isShared: false });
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
  const { partition } = c.layout;
  const flash = flashOf(c);
  const { area, notes } = await openPartition(await findPlacement(options.board ?? {}, partition.name));
  // On the caller's thread a board's device is the cells themselves.
  flash.load((area.device as Flash).snapshot());
  return {
    recording: {
      title: name,
      recovery: 'own',
      devices: [{ name: partition.device, spec: flash.spec }],
      ...new ScenarioRecorder(c, flash).record(options.replay),
    },
    judge: { module: import.meta.url, data: c },
    scope: scopeOfC(c, hasCheck ? ['After a reboot, scenario_check returns 0.'] : [], notes),
    identity: identityOf(c),
    cutsPerJob: 512,
    keepsTime: true,
  };
}
