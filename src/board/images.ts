import { readUserFile, writeFileAtomically } from '../base/files.js';
import type { Flash } from '../drivers/flash/flash.js';
import { findPartition, type PartitionKey } from '../storage/flash-map.js';
import { type Hardware, INTERNAL_FLASH } from '../workers/hardware.js';
import { STORAGE_PARTITION } from './layout.js';
import { depending, matching, recordOf, refuse, type Schema } from './schema.js';

const MAX_IMAGE_BYTES = 256 * 1024 * 1024;

/** A file's path, or its bytes. */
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

interface Region {
  readonly name: string;
  readonly flash: Flash;
  readonly offset: number;
  readonly size: number;
}

function regionNamed(hardware: Hardware, key: PartitionKey, field: string): Region {
  const partition = findPartition(hardware.partitions, key);
  if (partition) return { ...partition, flash: hardware.device(partition.device) };
  const flash = hardware.devices.get(String(key));
  if (flash) return { name: String(key), flash, offset: 0, size: flash.size };
  const names = [...hardware.devices.keys(), ...hardware.partitions.map(({ name }) => name)];
  return refuse(field, `must name one of ${names.join(', ')}, not ${key}`);
}

async function loadInto(hardware: Hardware, keys: readonly string[], image: ImageSource, field: string): Promise<void> {
  const bytes = typeof image === 'string' ? await readUserFile(image, MAX_IMAGE_BYTES) : image;
  const regions = keys.map((key) => regionNamed(hardware, key, field));
  const region = regions.find(({ size }) => size === bytes.length);
  if (!region) {
    const sizes = regions.map(({ name, size }) => `${size} for ${name}`).join(', or ');
    refuse(
      typeof image === 'string' ? `${field} (${image})` : field,
      `has ${bytes.length} bytes; it must have ${sizes}`,
    );
  }
  region.flash.load(bytes, region.offset);
}

export async function loadImages(hardware: Hardware, config: ImageConfig): Promise<void> {
  if (isSource(config)) {
    const storage = findPartition(hardware.partitions, STORAGE_PARTITION) ? [STORAGE_PARTITION] : [];
    return loadInto(hardware, [INTERNAL_FLASH, ...storage], config, 'image');
  }
  for (const [key, image] of Object.entries(config)) await loadInto(hardware, [key], image, `image.${key}`);
}

export async function saveImage(
  hardware: Hardware,
  path: string,
  { of = INTERNAL_FLASH }: SaveImageOptions,
): Promise<void> {
  const { flash, offset, size } = regionNamed(hardware, of, 'of');
  await writeFileAtomically(path, flash.snapshot(offset, size));
}
