// Before a program judges any cut, it runs on the flash at the start and at the end of the uncut workload.
import { join } from 'node:path';
import { Flash } from '../../drivers/flash/flash.js';
import { describeNormalErrors, type Run, refuseControl } from '../firmware/console.js';
import { OutputChecks } from '../firmware/output-checks.js';
import { type ExecSetup, judgeRun, runProgram } from './exec.js';
import type { SweepOptions } from './options.js';
import { Rig } from './rig.js';
import type { Recording, Subject } from './subject.js';

/** Of the first device that the workload changes. */
function uncutImages({ devices, start, phases }: Recording): Uint8Array[] {
  const rig = new Rig(devices.map(({ spec }) => new Flash(spec)));
  const entries = [...phases].flatMap((phase) => phase.entries);
  const snapshot = (): Uint8Array[] => rig.flashes.map((flash) => flash.snapshot());
  rig.restore(structuredClone(start));
  const before = snapshot();
  for (const entry of entries) rig.apply(entry);
  return [before, snapshot()].flatMap((images) => images[entries[0]?.device ?? 0] ?? []);
}

/** Gives what the workers need to run the program, and the subject with the program's checks in its scope. */
export async function withExec(
  subject: Subject,
  { words, folder, timeoutSeconds }: Pick<ExecSetup, 'words' | 'folder' | 'timeoutSeconds'>,
  { failOn, expect, ignore, firmware, signal }: SweepOptions,
): Promise<{ subject: Subject; exec: ExecSetup }> {
  const { scope, surroundings } = subject;
  const [program = ''] = words;
  // Beside a firmware, the patterns are about the firmware's console.
  const patterns = firmware === undefined ? { failOn, expect, ignore } : { ignore };
  const checks = new OutputChecks(patterns);
  const recording = { ...subject.recording, phases: [...subject.recording.phases] };
  const setup = { words, folder, timeoutSeconds, surroundings, patterns };
  const runs: Run[] = [];
  for (const image of uncutImages(recording)) {
    runs.push(await runProgram(image, setup, { imagePath: join(folder, 'flash.bin'), signal }));
    signal?.throwIfAborted();
  }
  const normalErrors = [...new Set(runs.flatMap(({ lines }) => [...checks.errorsIn(lines).keys()]))];
  const exec = { ...setup, normalErrors };

  // A program may well look for a value that blank flash lacks, so one run that passes is enough.
  const findings = runs.map((run) => judgeRun(run, exec));
  const [end, finding] = [runs.at(-1) as Run, findings.at(-1)];
  if (findings.every(Boolean)) refuseControl(program, end, finding?.detail);
  checks.checkMounts(program, end);

  const checked = [
    'The program ends with 0 or a reboot, and prints no error that it does not on uncut flash.',
    ...checks.describeChecks(),
  ];
  return {
    exec,
    subject: {
      ...subject,
      recording,
      identity: checks.hasPatterns || ignore !== undefined ? [subject.identity, patterns] : subject.identity,
      whatRan: `${program} ran on the image of each cut.`,
      scope: {
        ...scope,
        checked: [...scope.checked, ...checked],
        assumed: [...new Set([...scope.assumed, ...describeNormalErrors(normalErrors), ...checks.describeIgnored()])],
      },
    },
  };
}
