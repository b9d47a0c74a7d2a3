// Before a program judges any cut, it runs on the flash at the start and at the end of the uncut workload.
import { join } from 'node:path';
import { at } from '../../base/errors.js';
import { Flash } from '../../drivers/flash/flash.js';
import { describeNormalErrors, type Run, refuseControl } from '../firmware/console.js';
import { OutputChecks } from '../firmware/output-checks.js';
import type { Entry } from './cuts.js';
import { type ExecSetup, judgeRun, runProgram } from './exec.js';
import type { SweepOptions } from './options.js';
import { Rig } from './rig.js';
import type { Recording, Subject } from './subject.js';

/** Gives the image of the first device that the workload changes, after a number of operations. */
function uncutImages({ devices, start }: Recording, entries: readonly Entry[]): (operations: number) => Uint8Array {
  const rig = new Rig(devices.map(({ spec }) => new Flash(spec)));
  return (operations) => {
    rig.restore(structuredClone(start));
    for (const entry of entries.slice(0, operations)) rig.apply(entry);
    return at(rig.flashes, entries[0]?.device ?? 0).snapshot();
  };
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
  const entries = recording.phases.flatMap((phase) => phase.entries);
  const imageAfter = uncutImages(recording, entries);
  const runAfter = async (operations: number): Promise<Run> => {
    const run = await runProgram(imageAfter(operations), setup, { imagePath: join(folder, 'flash.bin'), signal });
    signal?.throwIfAborted();
    return run;
  };
  const start = await runAfter(0);
  const end = await runAfter(entries.length);
  const normalErrors = [...new Set([start, end].flatMap(({ lines }) => [...checks.errorsIn(lines).keys()]))];

  // A program may well look for a value that blank flash lacks, so one run that passes is enough.
  const [atStart, atEnd] = [start, end].map((run) =>
    judgeRun(run, { ...setup, normalErrors, mountsAfter: Infinity }, 0),
  );
  if (atStart && atEnd) refuseControl(program, end, atEnd.detail);
  checks.checkMounts(program, end);

  let mountsAfter = 0;
  let run = start;
  while (checks.failedMountIn(run.lines) !== undefined && mountsAfter < entries.length) {
    mountsAfter++;
    run = await runAfter(mountsAfter);
  }
  const exec = { ...setup, normalErrors, mountsAfter };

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
