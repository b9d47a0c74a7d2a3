// UF2, which a bootloader's USB drive takes and gives. It is blocks of 512 bytes, with little-endian fields:
//
//   0       8       12        16       20       24      28       32            508
//   | magic | flags | address | length | number | total | family | data (476) | magic |
import { alignUp, writeU32 } from '../../base/bytes.js';
import { checkInteger } from '../../base/errors.js';
import { endOf, type MemoryImage, rangeOf } from '../memory-image.js';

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
  // The RP2040 may write a file wrongly if a sector is given only in part (its erratum E14).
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
