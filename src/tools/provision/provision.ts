// Builds the image for one device. batch.ts builds many.
import { refuse } from '../../base/errors.js';
import { writeFileAtomically } from '../../base/files.js';
import { checkNotInput } from '../../base/outputs.js';
import { parseDeviceId } from '../../board/device-id.js';
import { formOfName } from '../../images/dump/write.js';
import { refusePlaceholders } from './devices.js';
import { resolveEntries } from './entries.js';
import { type BuiltImage, makeImage } from './image.js';
import { type CommonOptions, Notebook, prepare, type Remarks } from './recipe.js';

export interface BuildOptions extends CommonOptions {
  /** Ends in `.bin`, `.hex`, `.s37` or `.uf2`. */
  readonly output: string;
  /** Bytes or hex. Secure entries need it, unless their keys come from the uid alone. */
  readonly deviceId?: string | Uint8Array;
}

export interface BuildResult extends BuiltImage, Remarks {
  readonly file: string;
}

/** Builds one image, reads it back, and only then writes it. */
export async function buildImage({ output, deviceId, ...options }: BuildOptions): Promise<BuildResult> {
  const form =
    (typeof output === 'string' && formOfName(output)) ||
    refuse('the output', 'must end in .bin, .hex or .s37, or in .uf2');
  const id = deviceId === undefined ? undefined : parseDeviceId(deviceId);
  const notebook = new Notebook();
  const { recipe, rows } = await prepare(options, form, notebook);
  refusePlaceholders(rows);
  const entries = await resolveEntries(rows);
  checkNotInput(
    [output],
    [options.values, options.merge, ...recipe.target.sources, ...entries.map(({ source }) => source)],
  );
  const { content, built, warnings } = await makeImage(recipe, entries, id);
  warnings.forEach(notebook.warn);
  await writeFileAtomically(output, content, { ownerOnly: true });
  return { file: output, ...built, ...notebook.remarksOn(recipe.target) };
}
