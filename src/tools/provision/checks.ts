// Whether the device could use an image. What it surely could not is refused, and what rests on a guess is a warning.
import { describeGuess } from '../../board/build-folder/guesses.js';
import { assumedFigures, presetOf } from '../../board/layout.js';
import { quoted, refuseAt } from '../../images/refusal.js';
import type { GuessedFigure } from '../../images/zephyr/flash-device.js';
import { INTERNAL_FLASH } from '../../storage/flash-map.js';
import { describeEntry, type Entry, isSecure } from './entries.js';
import { FORMAT_OPTIONS, type Owner } from './expectations.js';
import type { Job, Stage } from './jobs.js';
import type { Target } from './target.js';

/** Zephyr derives its keys from this much of an id, and fills a shorter one with zeros. */
const KEYED_ID_BYTES = 8;
const SHORT_FAT_NAME = /^[\w!#$%&'()@^`{}~-]{1,8}(\.[\w!#$%&'()@^`{}~-]{1,3})?$/;

const FIGURE_FLAGS: Readonly<Record<GuessedFigure, string>> = {
  baseAddress: '--base-address',
  pageSize: '--page-size',
  writeBlockSize: '--write-block',
};

/** Whether a job's addresses are the CPU's, and not offsets into an external chip. */
export function isMapped({ partition, spec }: Job, { chips, layout }: Target): boolean {
  const chip = chips.get(partition.device);
  if (chip) return !chip.guessed.includes('baseAddress');
  if (partition.device !== INTERNAL_FLASH) return spec.baseAddress !== 0;
  return !presetOf(layout).isExternal || layout.flash?.baseAddress !== undefined;
}

function guessesUnder(job: Job, target: Target): string[] {
  const { name, device } = job.partition;
  const chip = target.chips.get(device);
  if (chip) return chip.guessed.map((figure) => `${describeGuess(chip, figure)}; ${FIGURE_FLAGS[figure]} gives it`);
  const assumed = device === INTERNAL_FLASH ? assumedFigures(target.layout) : [];
  return [
    !isMapped(job, target) &&
      `${name} is on an external flash with no known CPU address, so its addresses are offsets into the chip; --base-address gives it`,
    assumed.includes('partitions') && `the preset only assumes where ${name} lies; --build-dir gives the device's own`,
    assumed.includes('eraseValue') && 'the preset only assumes what erased flash reads as; --erase-value gives it',
  ].filter((warning) => warning !== false);
}

/** An application sets these in C, so no build tells them. */
function guessedSectors({ format, partition }: Job, { sections }: Stage): string[] {
  const store = sections.nvs ?? sections.zms;
  if (!store || (store.sectorSize ?? store.sectorCount) !== undefined) return [];
  const assumption = `the ${format} in ${partition.name} was taken to have one sector for each page`;
  return [`${assumption}; --sector-size and --sector-count give the application's own`];
}

/** Ids of the application's own may lie beside the settings in NVS or ZMS. Nothing else shares a store. */
function belongsTo({ format, use }: Owner, job: Job, { sections }: Stage): boolean {
  if (format !== job.format) return false;
  if (use === 'secure storage') return sections.secure !== undefined;
  return sections.fcb === undefined;
}

function checkOwner(job: Job, stage: Stage, { expected, redirected }: Target): string[] {
  const owner = expected.owners.get(job.partition.name);
  const [first] = stage.entries;
  if (!first) return [];
  if (!owner || belongsTo(owner, job, stage)) {
    const missing = `the build has no CONFIG_${FORMAT_OPTIONS[job.format]}, so its firmware cannot read ${job.partition.name}`;
    return expected.unbuilt.includes(job.format) ? [missing] : [];
  }
  const clash = `${job.partition.name} as ${job.format}, but the build keeps ${owner.use} there, as ${owner.format}`;
  if (redirected.some((section) => stage.sections[section])) return [`the image has ${clash}`];
  return refuseAt(first.place, `${describeEntry(first)} would go into ${clash}; name another with --partition`);
}

function checkFatName({ kind, name: path, place }: Entry, limit: number | '8.3'): string[] {
  if (kind !== 'file' && kind !== 'folder') return [];
  const names = path.split('/').slice(2);
  const unfit = names.find((name) => (limit === '8.3' ? !SHORT_FAT_NAME.test(name) : name.length > limit));
  if (unfit !== undefined) {
    const cause =
      limit === '8.3'
        ? 'without CONFIG_FS_FATFS_LFN, a name has up to 8 letters or digits and an extension of up to 3'
        : `CONFIG_FS_FATFS_MAX_LFN allows ${limit} characters`;
    refuseAt(place, `this firmware cannot open ${quoted(unfit)}: ${cause}`);
  }
  const foreign =
    'a name on FAT is not ASCII, so the firmware may have to spell it in CONFIG_FS_FATFS_CODEPAGE, not in UTF-8';
  return /[^ -~]/.test(path) ? [foreign] : [];
}

function checkDeviceId(deviceId: Uint8Array, entries: readonly Entry[], { expected, sections }: Target): string[] {
  const { deviceIdBytes = deviceId.length } = expected;
  if (deviceId.length === deviceIdBytes) return [];
  const problem = `the device id has ${deviceId.length} bytes, but this part's has ${deviceIdBytes}`;
  const keyed = sections.secure.keyProvider === 'entry-uid' ? undefined : entries.find(isSecure);
  const mayGiveTheKey =
    deviceId.length === KEYED_ID_BYTES && deviceId.subarray(deviceIdBytes).every((byte) => byte === 0);
  if (keyed && !mayGiveTheKey) refuseAt(keyed.place, `${problem}, so it could not decrypt ${describeEntry(keyed)}`);
  return [keyed ? `${problem}; it was taken for the first ${KEYED_ID_BYTES}, from which the keys come` : problem];
}

/** Gives the warnings. */
export function checkUsable(jobs: readonly Job[], target: Target, deviceId: Uint8Array | undefined): string[] {
  const entriesOf = ({ stages }: Job): Entry[] => stages.flatMap(({ entries }) => entries);
  const { fatNames } = target.expected;
  const onFat = jobs.filter(({ format }) => format === 'fat').flatMap(entriesOf);
  return [
    ...(fatNames ? onFat.flatMap((entry) => checkFatName(entry, fatNames)) : []),
    ...jobs.flatMap((job) =>
      job.stages.flatMap((stage) => [...checkOwner(job, stage, target), ...guessedSectors(job, stage)]),
    ),
    ...jobs.flatMap((job) => guessesUnder(job, target)),
    ...(deviceId ? checkDeviceId(deviceId, jobs.flatMap(entriesOf), target) : []),
  ];
}
