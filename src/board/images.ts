// Loading a board's flash from files, and saving it. The readers and writers are imported only when they are needed.
import { refuse } from '../base/errors.js';
import { writeFileAtomically } from '../base/files.js';
import type { Target } from '../images/fit.js';
import { findPartition, type PartitionKey } from '../storage/flash-map.js';
import { type Hardware, INTERNAL_FLASH } from '../workers/hardware.js';
import { STORAGE_PARTITION } from './layout.js';
import { depending, matching, recordOf, type Schema } from './schema.js';

/** The path of a dump in any form, or its bytes. */
export type ImageSource = string | Uint8Array;

/** One image, of the whole internal flash or of its storage partition; or several, by partition or device name. */
export type ImageConfig = ImageSource | Readonly<Record<string, ImageSource>>;

export interface SaveImageOptions {
  /** A partition or a device. By default the whole internal flash. */
  readonly of?: PartitionKey;
}

const isSource = (value: unknown): value is ImageSource => typeof value === 'string' || value instanceof Uint8Array;
const source = matching<ImageSource>('a path or a Uint8Array', isSource);
export const imageSchema: Schema<ImageConfig> = depending((value) =>
  typeof value === 'object' && !isSource(value) ? recordOf(source) : source,
);

function targetNamed(hardware: Hardware, key: PartitionKey, field: string): Target {
  const partition = findPartition(hardware.partitions, key);
  const device = partition?.device ?? String(key);
  const flash = hardware.devices.get(device);
  if (flash)
    return { name: device, device, offset: 0, size: flash.size, ...partition, baseAddress: flash.spec.baseAddress };
  const names = [...hardware.devices.keys(), ...hardware.partitions.map(({ name }) => name)];
  return refuse(field, `must name one of ${names.join(', ')}, not ${key}`);
}

async function loadInto(hardware: Hardware, keys: readonly string[], image: ImageSource, field: string): Promise<void> {
  const targets = keys.map((key) => targetNamed(hardware, key, field));
  const exact = image instanceof Uint8Array && targets.find(({ size }) => size === image.length);
  if (exact) return hardware.device(exact.device).load(image, exact.offset);
  const [{ readDump }, { fitDump }] = await Promise.all([import('../images/dump/read.js'), import('../images/fit.js')]);
  const dump = await readDump(image);
  const { target, origin } = fitDump(dump, targets, typeof image === 'string' ? `${field} (${image})` : field);
  for (const { address, bytes } of dump.image.within({ address: origin + target.offset, size: target.size })) {
    hardware.device(target.device).load(bytes, address - origin);
  }
}

export async function loadImages(hardware: Hardware, config: ImageConfig): Promise<void> {
  if (isSource(config)) {
    const storage = findPartition(hardware.partitions, STORAGE_PARTITION) ? [STORAGE_PARTITION] : [];
    return loadInto(hardware, [INTERNAL_FLASH, ...storage], config, 'image');
  }
  for (const [key, image] of Object.entries(config)) await loadInto(hardware, [key], image, `image.${key}`);
}

/** The extension gives the form: Intel HEX, S-records, UF2, or else raw binary. */
export async function saveImage(
  hardware: Hardware,
  path: string,
  { of = INTERNAL_FLASH }: SaveImageOptions,
): Promise<void> {
  const { device, baseAddress, offset, size } = targetNamed(hardware, of, 'of');
  const region = { address: baseAddress + offset, bytes: hardware.device(device).snapshot(offset, size) };
  const { encodeImage, formOfName } = await import('../images/dump/write.js');
  await writeFileAtomically(path, encodeImage([region], formOfName(path) ?? 'binary'), { ownerOnly: true });
}
