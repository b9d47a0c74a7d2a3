import type { Geometry } from '../key-value/format.js';
import { type ImageScan, scanImage } from '../key-value/scan.js';
import { type ReleaseOptions, traitsOf } from '../releases.js';
import { NvsFormat } from './format.js';

/** Reads an image of NVS as a safe mount would, and changes nothing. Packed values and 64 KiB sectors are fine. */
export function scanNvs(
  image: Uint8Array,
  options: Geometry & ReleaseOptions & { readonly dataCrc?: boolean },
): ImageScan<number> {
  return scanImage(new NvsFormat(options, true, options.dataCrc ?? false, traitsOf(options.zephyr)), image);
}
