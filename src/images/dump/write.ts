import { extname } from 'node:path';
import { toBytes } from '../../base/bytes.js';
import { BrownoutError } from '../../base/errors.js';
import { MemoryImage, type Region } from '../memory-image.js';
import { MAX_DUMP_BYTES } from './collector.js';
import { intelHexFile, intelHexRecords } from './intel-hex-writer.js';
import { sRecordFile, sRecords } from './s-record.js';
import { encodeUf2 } from './uf2.js';

export type ImageForm = 'binary' | 'intel-hex' | 's-record' | 'uf2';

const EXTENSIONS = new Map<string, ImageForm>([
  ['.bin', 'binary'],
  ['.hex', 'intel-hex'],
  ['.ihex', 'intel-hex'],
  ['.s37', 's-record'],
  ['.srec', 's-record'],
  ['.mot', 's-record'],
  ['.uf2', 'uf2'],
]);

export const formOfName = (path: string): ImageForm | undefined => EXTENSIONS.get(extname(path).toLowerCase());

export interface EncodeOptions {
  readonly entryPoint?: number;
  /** For UF2: the kind of chip. Most bootloaders pass over a file without theirs. */
  readonly familyId?: number;
  /** What a raw binary holds between regions, and what completes a block of UF2. By default 0xFF. */
  readonly fill?: number;
  /** The records of regions that go into many files of one form, such as a firmware. */
  readonly cache?: WeakMap<Region, string>;
}

/** The content of a file that holds these regions, which must not overlap. A raw binary starts at the lowest. */
export function encodeImage(regions: readonly Region[], form: ImageForm, options: EncodeOptions = {}): Uint8Array {
  const { entryPoint, familyId, fill = 0xff, cache } = options;
  if (form === 'uf2') return encodeUf2(new MemoryImage(regions), familyId, fill);
  if (form === 'binary') {
    const image = new MemoryImage(regions);
    if (image.extent.size <= MAX_DUMP_BYTES) return image.read(image.extent, fill);
    const problem = `the regions span ${image.extent.size} bytes, and a raw binary has at most ${MAX_DUMP_BYTES}`;
    throw new BrownoutError('BAD_INPUT', `${problem}; use .hex or .s37`);
  }
  const [recordsOf, fileOf] = form === 'intel-hex' ? [intelHexRecords, intelHexFile] : [sRecords, sRecordFile];
  const parts = regions
    .toSorted((a, b) => a.address - b.address)
    .map((region) => {
      const records = cache?.get(region) ?? recordsOf(region);
      cache?.set(region, records);
      return records;
    });
  return toBytes(fileOf(parts.join(''), entryPoint));
}
