import type { Geometry } from '../key-value/format.js';
import { type ImageScan, scanImage } from '../key-value/scan.js';
import { ZmsFormat, type ZmsFormatOptions, type ZmsId } from './format.js';

/** Reads an image of ZMS as a safe mount would, and changes nothing. With the wrong `idBits` it is incompatible. */
export function scanZms(image: Uint8Array, options: Geometry & ZmsFormatOptions): ImageScan<ZmsId> {
  return scanImage(new ZmsFormat(options, true, options), image);
}
