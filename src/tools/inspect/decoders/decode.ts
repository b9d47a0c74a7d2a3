// The table of decoders, and the calls that consult it.
import { fromHex } from '../../../base/bytes.js';
import type { MemoryImage } from '../../../images/memory-image.js';
import { bluetoothBond } from './bluetooth-bond.js';
import { bluetoothDevice } from './bluetooth-device.js';
import { bluetoothGatt } from './bluetooth-gatt.js';
import type { Decoder, Meaning, NamedRange, Structure } from './decoder.js';
import { esp32Partitions } from './esp32-partitions.js';
import { mcuboot } from './mcuboot.js';
import { numbers } from './numbers.js';

/** The first that knows a value decodes it. */
const DECODERS: readonly (readonly [name: string, decoder: Decoder])[] = [
  ['bluetooth-device', bluetoothDevice],
  ['bluetooth-bond', bluetoothBond],
  ['bluetooth-gatt', bluetoothGatt],
  ['numbers', numbers],
  ['esp32-partitions', esp32Partitions],
  ['mcuboot', mcuboot],
];

export type Decoded<Result> = { readonly decoder: string } & Result;

/** `name` is a setting's. */
export function decodeValue(bytes: Uint8Array, name = ''): Decoded<Meaning> | undefined {
  if (bytes.length === 0) return undefined;
  for (const [decoder, { readValue }] of DECODERS) {
    const meaning = readValue?.(bytes, name);
    if (meaning) return { decoder, ...meaning };
  }
  return undefined;
}

export type DecodedSetting = Decoded<Meaning> & { readonly name: string };

/** Those of the settings that mean something. Their values are in hex. */
export function decodeSettings(settings: readonly { name: string; value: string }[]): DecodedSetting[] {
  return settings.flatMap(({ name, value }) => {
    const meaning = decodeValue(fromHex(value), name);
    return meaning ? [{ name, ...meaning }] : [];
  });
}

/** By address. */
export function findStructures(image: MemoryImage, partitions: readonly NamedRange[] = []): Decoded<Structure>[] {
  return DECODERS.flatMap(([decoder, { findStructures: find }]) =>
    (find?.(image, partitions) ?? []).map((structure) => ({ decoder, ...structure })),
  ).sort((a, b) => a.address - b.address);
}
