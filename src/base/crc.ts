export { crc32 } from './host.js';

/** Four tables of 256: the CRC of a byte that is followed by none, one, two and three bytes of zero. */
const CRC8_TABLES = Uint8Array.from({ length: 4 * 256 }, (_, index) => {
  let crc = index & 0xff;
  for (let bit = 0; bit < 8 * (1 + (index >> 8)); bit++) crc = crc & 0x80 ? (crc << 1) ^ 0x07 : crc << 1;
  return crc;
});

/** The CRC-8 of FCB, NVS and ZMS: polynomial 0x07, no reflection, no final XOR. Pass `crc` to continue one. */
export function crc8(bytes: Uint8Array, start = 0, end = bytes.length, crc = 0xff): number {
  let result = crc;
  let index = start;
  // Of four look-ups, only one has to wait for the last result.
  for (; index + 4 <= end; index += 4) {
    result =
      (CRC8_TABLES[0x300 + (result ^ (bytes[index] ?? 0))] ?? 0) ^
      (CRC8_TABLES[0x200 + (bytes[index + 1] ?? 0)] ?? 0) ^
      (CRC8_TABLES[0x100 + (bytes[index + 2] ?? 0)] ?? 0) ^
      (CRC8_TABLES[bytes[index + 3] ?? 0] ?? 0);
  }
  for (; index < end; index++) result = CRC8_TABLES[result ^ (bytes[index] ?? 0)] ?? 0;
  return result;
}
