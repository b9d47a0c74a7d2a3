// What the verdict of a firmware's sweep is worth, in sentences.
import { hexNumber } from '../../base/bytes.js';
import { describePlan } from '../inspect/store.js';
import type { Scope } from '../sweep/subject.js';
import { counted } from '../workload/units.js';
import { describeNormalErrors } from './console.js';
import type { Baseline } from './control.js';
import { hullOf, type Journal } from './journal.js';
import type { OutputChecks } from './output-checks.js';
import { type Store, unreadEntries } from './stores.js';

export const describeStores = (stores: readonly Store[]): string =>
  stores.map(({ plan }) => describePlan(plan)).join('; ');

export const completeness = (file: string): string => `${file} lacks no operation, and begins on the flash given.`;

/** Sentences on the data that is not compared, or not exactly. */
export function dataAssumptions(journal: Journal, stores: readonly Store[]): string[] {
  const unread = unreadEntries(journal, stores);
  const { offset, size } = hullOf(unread);
  const place = `${counted(unread.length, 'operation')} from ${hexNumber(offset)} to ${hexNumber(offset + size)}`;
  const hasLog = stores.some(({ plan }) => plan.format === 'fcb' && plan.use !== 'settings');
  return [
    ...(unread.length > 0
      ? [`Lost data is not looked for in a format that Brownout cannot read (${place}); --expect can judge the output.`]
      : []),
    ...(hasLog ? ["An FCB's oldest entries may go sooner or later than on clean flash."] : []),
  ];
}

export interface Facts {
  readonly name: string;
  readonly journal: Journal;
  readonly stores: readonly Store[];
  readonly checks: OutputChecks;
  readonly baseline: Baseline;
  /** The program that boots after the cuts, if it is another. */
  readonly checkName: string | undefined;
  /** The file that the journal was read from, if it was. */
  readonly journalFile: string | undefined;
  readonly assumed: readonly string[];
}

function checkedOf({ stores, checks, baseline }: Facts): string[] {
  const comparesData = baseline.comparesData && stores.length > 0;
  return [
    'The boot after each cut neither crashes nor hangs.',
    ...(baseline.comparesConsole
      ? ['It ends as on the clean flash before or after the cut, and prints no other error, such as a failed mount.']
      : []),
    ...(comparesData ? [`It leaves the same data as on one of those two, in ${describeStores(stores)}.`] : []),
    ...(baseline.fitsModel
      ? ["Brownout's model of the release, started on what that boot leaves, reads that data."]
      : []),
    ...checks.describeChecks(),
  ];
}

function controlAssumptions({ baseline }: Facts): string[] {
  const { errors, endings, settledAfter, startsWell, readsFlash, comparesConsole, comparesData } = baseline;
  const statuses = endings.filter((ending) => /^status [^0]/.test(ending));
  const sentences = [
    ...describeNormalErrors(errors),
    statuses.length > 0 && `Ending with ${statuses.join(' or ')} is normal, as it does so on uncut flash.`,
    !startsWell &&
      `The flash at the start fails the patterns, so they hold only after ${counted(settledAfter, 'operation')}.`,
    !readsFlash && 'The boots mount the flash, though they read none of it through flash_sim_api.',
    !comparesConsole && 'Two runs differ in how they end or in their errors, so those are not compared.',
    !comparesData && 'Two runs differ in what they store, so lost data is not looked for.',
  ];
  return sentences.filter((sentence) => typeof sentence === 'string');
}

export function firmwareScope(facts: Facts): Scope {
  const { name, journal, stores, checks, checkName, journalFile } = facts;
  const boots = counted(journal.boots.length, 'boot');
  const writes = journalFile === undefined ? `its own writes in ${boots}` : `the writes in ${journalFile}`;
  const booted = checkName === undefined ? 'it' : checkName;
  return {
    kind: 'firmware',
    about: `This is about your firmware, ${name}, unchanged: ${writes} were cut, and ${booted} booted after each cut.`,
    checked: checkedOf(facts),
    assumed: [
      ...dataAssumptions(journal, stores),
      ...controlAssumptions(facts),
      ...checks.describeIgnored(),
      ...facts.assumed,
      'Errors are told by words such as "error" and "failed"; --fail-on names others.',
    ],
  };
}
