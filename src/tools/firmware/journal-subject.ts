// A journal with no firmware to boot, such as one from real hardware, as the subject of a sweep. The flash that each
// cut leaves is read as `inspect` reads a dump.
import { basename } from 'node:path';
import { at, refuse } from '../../base/errors.js';
import { Flash } from '../../drivers/flash/flash.js';
import type { SweepOptions } from '../sweep/options.js';
import { Rig } from '../sweep/rig.js';
import type { Judge, Subject } from '../sweep/subject.js';
import { findCleanStates, forNeighbours, type Neighbours, recordingOf } from './clean-states.js';
import { consoleEvidence } from './console.js';
import { ContentsReader, compareContents } from './contents.js';
import { type Journal, linesBefore, Playback } from './journal.js';
import { readJournal, saveJournal } from './journal-file.js';
import { OutputChecks, type Patterns } from './output-checks.js';
import { type Model, modelOf, predictStart } from './prediction.js';
import { completeness, dataAssumptions, describeStores } from './scope.js';
import { findStores } from './stores.js';

interface JudgeData {
  readonly journal: Journal;
  readonly model: Model;
  readonly ignore: Patterns | undefined;
}

export function createJudge({ journal, model, ignore }: JudgeData): Judge<Neighbours> {
  const flash = new Flash(journal.spec);
  const reader = new ContentsReader(model.stores, new OutputChecks({ ignore }));
  const playback = new Playback(journal);
  const cleanAt = forNeighbours((operations) => reader.read(playback.after(operations)));
  return {
    rig: new Rig([flash]),
    async check(neighbours, { cuts }) {
      const clean = await cleanAt(neighbours);
      const finding =
        (await predictStart(model, flash)) ?? compareContents(await reader.read(flash), clean, 'After the cut');
      if (!finding) return undefined;
      return {
        ...finding,
        evidence: [consoleEvidence('The console before the cut', linesBefore(journal, at(cuts, 0).number))],
      };
    },
  };
}

export async function journalSubject(path: string, options: SweepOptions): Promise<Subject> {
  const { ignore, exec, depth = 1 } = options;
  if (depth > 1) refuse('depth', 'needs a firmware, whose recovery can be cut');
  const { device, journal } = await readJournal(path, options.board);
  if (options.saveJournal !== undefined) await saveJournal(options.saveJournal, journal);
  const stores = await findStores(journal, device, { extentsRead: [], formats: [] });
  if (stores.length === 0 && exec === undefined) {
    refuse(path, 'writes no store that Brownout can read; add --firmware or --exec to judge its cuts');
  }
  const model = modelOf(device, stores);
  const uncut = await predictStart(model, new Playback(journal).after(journal.entries.length));
  if (uncut) refuse(path, `fails with no power cut at all; is it whole, and for this build? ${uncut.detail}`);
  const checks = new OutputChecks({ ignore });
  const states = await findCleanStates(journal, new ContentsReader(stores, checks));
  const title = basename(path);
  const checked = [
    `Each cut leaves the data of the clean flash before or after it, in ${describeStores(stores)}.`,
    "Brownout's model of Zephyr starts on it, and reads that data.",
  ];
  return {
    recording: recordingOf(title, journal, states),
    judge: { module: import.meta.url, data: { journal, model, ignore } satisfies JudgeData },
    scope: {
      kind: 'model',
      about: `This is about the writes in ${title}, as Brownout reads the flash.`,
      checked: stores.length > 0 ? checked : [],
      assumed: [completeness(title), ...dataAssumptions(journal, stores), ...checks.describeIgnored()],
    },
    whatRan: 'Your code did not boot; --firmware adds that.',
    zephyr: device.release.profile,
    identity: [ignore, device.release.option],
    refuses: ['depth', 'faults'],
    cutsPerJob: 256,
  };
}
