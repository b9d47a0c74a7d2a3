// What a single image and a batch have in common: the part, the rows of values, and the firmware.
import { refuse } from '../../base/errors.js';
import { readDump } from '../../images/dump/read.js';
import type { ImageForm } from '../../images/dump/write.js';
import { describePlace, quoted, refuseAt } from '../../images/refusal.js';
import type { TextOptions } from '../../images/text.js';
import type { PartitionKey } from '../../storage/flash-map.js';
import type { ZephyrProfile } from '../../storage/releases.js';
import { destinationOf, isUnder } from './destinations.js';
import { canonicalName } from './entries.js';
import type { Firmware, Recipe } from './image.js';
import { type Row, readRows, type ValueInput } from './rows.js';
import { type PartFigures, resolveTarget, type Target, type TargetOptions, withPart } from './target.js';

export interface CommonOptions extends TargetOptions, Pick<TextOptions, 'encoding'> {
  /** The path of a CSV, JSON or YAML file, or its rows. */
  readonly values: string | readonly ValueInput[];
  /** A firmware in Intel HEX, S-records or UF2, to join the image to. */
  readonly merge?: string;
  /** Figures of the flash that gets the values. If they go to two, of the external one. */
  readonly part?: PartFigures;
  /** Makes a `.bin` of the whole flash device, erased around the values, which native_sim can boot. */
  readonly wholeFlash?: boolean;
  /** For a `.uf2`. By default that of the merged firmware, or else the build's. */
  readonly uf2Family?: number;
}

export interface Remarks {
  /** The profile of the Zephyr release that the image is for. */
  readonly zephyr: ZephyrProfile;
  /** What was assumed or passed over. */
  readonly notes: readonly string[];
  /** Those of the notes that may mean that the device cannot use the image. */
  readonly warnings: readonly string[];
}

/** Says each thing once, however many images it is true of. */
export class Notebook {
  readonly #notes = new Set<string>();
  readonly #warnings = new Set<string>();

  readonly note = (note: string): void => {
    this.#notes.add(note);
  };

  readonly warn = (warning: string): void => {
    this.#notes.add(warning);
    this.#warnings.add(warning);
  };

  remarksOn({ zephyr }: Target): Remarks {
    return { zephyr, notes: [...this.#notes], warnings: [...this.#warnings] };
  }
}

async function readFirmware(file: string): Promise<Firmware> {
  const { image, hasAddresses, entryPoint, familyId } = await readDump(file);
  if (!hasAddresses) refuseAt({ file }, 'it has no addresses; merge the .hex, .s37 or .uf2 of the firmware');
  return { file, regions: image.regions, entryPoint, familyId };
}

const valueIn = (row: Row): Row => ({ ...row, name: canonicalName(row) ?? row.name });

/** A path in no volume goes into the first. That is a guess if there are several, or if it seems to name another. */
function guessedVolume(rows: readonly Row[], target: Target): string | undefined {
  const { mounts = [] } = target.sections.fs;
  const files = rows.filter(({ kind }) => kind === 'file').map(valueIn);
  const homeless = files.filter(({ name }) => !mounts.some((mount) => isUnder(name, mount)));
  const row = homeless.find(({ name }) => mounts.length > 1 || /^\/lfs\d*\//.test(name));
  if (!row) return undefined;
  const paths = mounts.map(({ path }) => path).join(' or ');
  const stored = destinationOf(row, target).name ?? row.name;
  return `${describePlace(row.place)}: the path does not start with ${paths}, so it was taken for ${quoted(stored)}`;
}

export async function prepare(
  options: CommonOptions,
  form: ImageForm,
  notebook: Notebook,
): Promise<{ recipe: Recipe; rows: Row[] }> {
  const { values, merge, encoding, part, wholeFlash, uf2Family, ...targetOptions } = options;
  if (wholeFlash && form !== 'binary') refuse('the output', 'must end in .bin for a whole flash');
  const rows = await readRows(values, { encoding, onNote: notebook.note });
  const partitionsOf = (target: Target): PartitionKey[] =>
    rows.map((row) => destinationOf(valueIn(row), target).partition);
  const target = await resolveTarget(
    part ? await withPart(targetOptions, part, partitionsOf) : targetOptions,
    notebook.note,
  );
  const volume = guessedVolume(rows, target);
  if (volume) notebook.warn(volume);

  const firmware = merge === undefined ? undefined : await readFirmware(merge);
  const familyId = uf2Family ?? firmware?.familyId ?? target.expected.uf2Family;
  if (form === 'uf2' && familyId === undefined) {
    notebook.warn('the UF2 file has no family id, so most bootloaders will pass over it; --uf2-family gives it');
  }
  return { recipe: { target, form, firmware, familyId, wholeFlash }, rows };
}
