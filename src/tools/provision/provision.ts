import { refuse } from '../../base/errors.js';
import { writeFileAtomically } from '../../base/files.js';
import { parseDeviceId } from '../../board/device-id.js';
import { readDump } from '../../images/dump/read.js';
import { formOfName } from '../../images/dump/write.js';
import { checkNotInput } from '../../images/output.js';
import { refuseAt } from '../../images/refusal.js';
import type { TextOptions } from '../../images/text.js';
import { refusePlaceholders } from './devices.js';
import { resolveEntries } from './entries.js';
import { type BuiltImage, type Firmware, makeImage } from './image.js';
import { readRows, type ValueInput } from './rows.js';
import { resolveTarget, type TargetOptions } from './target.js';

export interface CommonOptions extends TargetOptions, Pick<TextOptions, 'encoding'> {
  /** The path of a CSV, JSON or YAML file, or its rows. */
  readonly values: string | readonly ValueInput[];
  /** A firmware in Intel HEX or S-records, to join the image to. */
  readonly merge?: string;
}

export interface BuildOptions extends CommonOptions {
  /** Ends in `.bin`, `.hex` or `.s37`. */
  readonly output: string;
  /** Bytes or hex. Secure entries need it, unless their keys come from the uid alone. */
  readonly deviceId?: string | Uint8Array;
}

export interface BuildResult extends BuiltImage {
  readonly file: string;
  /** What was assumed or passed over. */
  readonly notes: readonly string[];
}

export async function readFirmware(file: string | undefined): Promise<Firmware | undefined> {
  if (file === undefined) return undefined;
  const { image, hasAddresses, entryPoint } = await readDump(file);
  if (!hasAddresses) refuseAt({ file }, 'it has no addresses; merge the .hex or .s37 of the firmware');
  return { file, regions: image.regions, entryPoint };
}

/** Builds one image, reads it back, and only then writes it. */
export async function buildImage(options: BuildOptions): Promise<BuildResult> {
  const { values, output, merge, encoding, deviceId, ...targetOptions } = options;
  const form =
    (typeof output === 'string' && formOfName(output)) || refuse('the output', 'must end in .bin, .hex or .s37');
  const id = deviceId === undefined ? undefined : parseDeviceId(deviceId);
  const notes: string[] = [];
  const onNote = (note: string): void => void notes.push(note);
  const target = await resolveTarget(targetOptions, onNote);
  const rows = await readRows(values, { encoding, onNote });
  refusePlaceholders(rows);
  const entries = await resolveEntries(rows);
  checkNotInput([output], [values, merge, ...entries.map(({ source }) => source)]);
  const { content, built } = await makeImage({ target, form, firmware: await readFirmware(merge) }, entries, id);
  await writeFileAtomically(output, content);
  return { file: output, ...built, notes };
}
