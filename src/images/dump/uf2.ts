// UF2, which a bootloader's USB drive takes and gives. It is blocks of 512 bytes, with little-endian fields:
//
//   0       8       12        16       20       24      28       32            508
//   | magic | flags | address | length | number | total | family | data (476) | magic |
import { alignUp, readU32, writeU32 } from '../../base/bytes.js';
import { checkInteger } from '../../base/errors.js';
import { endOf, type MemoryImage, rangeOf } from '../memory-image.js';
import { refuseAt } from '../refusal.js';
import { Collector } from './collector.js';
import type { Dump } from './form.js';

const BLOCK_BYTES = 512;
const Field = { flags: 8, address: 12, length: 16, number: 20, total: 24, family: 28, data: 32, end: 508 } as const;
const MAGIC = [
  [0, 0x0a32_4655],
  [4, 0x9e5d_5157],
  [Field.end, 0x0ab1_6f30],
] as const;
const Flag = { notMainFlash: 0x1, fileContainer: 0x1000, hasFamily: 0x2000 } as const;
/** The only length that every bootloader takes. */
const PAYLOAD_BYTES = 256;
const RP2040 = 0xe48b_ff56;
const RP2040_SECTOR_BYTES = 4096;
const RP2XXX_ABSOLUTE = 0xe48b_ff57;

export const startsUf2 = (bytes: Uint8Array): boolean =>
  MAGIC.slice(0, 2).every(([offset, magic]) => readU32(bytes, offset) === magic);

const familyOf = (block: Uint8Array): number | undefined =>
  readU32(block, Field.flags) & Flag.hasFamily ? readU32(block, Field.family) : undefined;

/** Files for the RP2350 begin with the first of two blocks, and no second, to get round its erratum E10. */
const isErratumBlock = (block: Uint8Array): boolean =>
  familyOf(block) === RP2XXX_ABSOLUTE &&
  readU32(block, Field.total) === 2 &&
  readU32(block, Field.data) === 0xefef_efef;

function blocksOf(bytes: Uint8Array, file: string): Uint8Array[] {
  const blocks: Uint8Array[] = [];
  /** Files may be joined, and each part then has its own total. */
  const countByTotal = new Map<number, number>();
  for (let start = 0; start < bytes.length; start += BLOCK_BYTES) {
    const block = bytes.subarray(start, start + BLOCK_BYTES);
    // As in a bootloader, what is not a block is passed over. A block that is lost this way is missed below.
    if (MAGIC.some(([offset, magic]) => readU32(block, offset) !== magic) || isErratumBlock(block)) continue;
    const length = readU32(block, Field.length);
    if (length > Field.end - Field.data) {
      refuseAt({ file }, `the UF2 block at byte ${start} claims ${length} bytes, which is more than it can hold`);
    }
    const total = readU32(block, Field.total);
    countByTotal.set(total, (countByTotal.get(total) ?? 0) + 1);
    blocks.push(block);
  }
  for (const [total, count] of countByTotal) {
    if (count < total) refuseAt({ file }, `it is cut short or damaged: it has ${count} of its ${total} UF2 blocks`);
  }
  return blocks;
}

export function parseUf2(bytes: Uint8Array, file: string): Dump {
  const isFlash = (block: Uint8Array): boolean =>
    (readU32(block, Field.flags) & (Flag.notMainFlash | Flag.fileContainer)) === 0;
  const blocks = blocksOf(bytes, file).filter(isFlash);
  const families = [...new Set(blocks.map(familyOf))];
  const collector = new Collector(file);
  for (const block of blocks) {
    collector.add(readU32(block, Field.address), block, Field.data, Field.data + readU32(block, Field.length));
  }
  if (collector.isEmpty) refuseAt({ file }, 'it is UF2, but has no whole block of flash');
  const familyId = families.length === 1 ? families[0] : undefined;
  return { form: 'uf2', image: collector.finish(), hasAddresses: true, familyId };
}

/** The address of each block that is needed to cover the image in whole units. */
function blockAddresses(image: MemoryImage, unit: number): number[] {
  const addresses = new Set<number>();
  for (const range of image.regions.map(rangeOf)) {
    const end = alignUp(endOf(range), unit);
    for (let address = range.address - (range.address % unit); address < end; address += PAYLOAD_BYTES) {
      addresses.add(address);
    }
  }
  return [...addresses];
}

export function encodeUf2(image: MemoryImage, familyId: number | undefined, fill: number): Uint8Array {
  if (familyId !== undefined) checkInteger('the UF2 family', familyId, 0, 0xffff_ffff, 'BAD_INPUT');
  // The RP2040 may write a file wrongly if a sector is given only in part (its erratum E14), so the rest is padded.
  const addresses = blockAddresses(image, familyId === RP2040 ? RP2040_SECTOR_BYTES : PAYLOAD_BYTES);
  const bytes = new Uint8Array(addresses.length * BLOCK_BYTES);
  for (const [number, address] of addresses.entries()) {
    const block = bytes.subarray(number * BLOCK_BYTES);
    for (const [offset, magic] of MAGIC) writeU32(block, offset, magic);
    writeU32(block, Field.flags, familyId === undefined ? 0 : Flag.hasFamily);
    writeU32(block, Field.address, address);
    writeU32(block, Field.length, PAYLOAD_BYTES);
    writeU32(block, Field.number, number);
    writeU32(block, Field.total, addresses.length);
    writeU32(block, Field.family, familyId ?? 0);
    block.set(image.read({ address, size: PAYLOAD_BYTES }, fill), Field.data);
  }
  return bytes;
}
