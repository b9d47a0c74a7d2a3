import { readU8 } from './bytes.js';

export { crc32 } from './host.js';

const CRC8_TABLE = Uint8Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = crc & 0x80 ? (crc << 1) ^ 0x07 : crc << 1;
  return crc;
});

/** The CRC-8 of FCB, NVS and ZMS: polynomial 0x07, no reflection, no final XOR. Pass `crc` to continue one. */
export function crc8(bytes: Uint8Array, start = 0, end = bytes.length, crc = 0xff): number {
  let result = crc;
  for (let index = start; index < end; index++) result = readU8(CRC8_TABLE, result ^ readU8(bytes, index));
  return result;
}
