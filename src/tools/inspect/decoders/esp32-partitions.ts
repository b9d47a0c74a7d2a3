// ESP-IDF's partition table (components/bootloader_support/include/esp_flash_partitions.h): a row for each partition,
// perhaps one with the MD5 of those before it, and then an erased one.
//
//   | aa 50 | type | subtype | offset (4) | size (4) | label (16) | flags (4) |
import { bytesEqual, fromHex, isFilledWith, readU8, readU16, readU32, toText } from '../../../base/bytes.js';
import { digest } from '../../../base/host.js';
import { describeRange, type MemoryImage } from '../../../images/memory-image.js';
import { type Decoder, findMagic, type NamedRange, type Structure } from './decoder.js';

const MAGIC = fromHex('aa50');
const MD5_MAGIC = 0xebeb;
const ROW_BYTES = 32;
const TABLE_BYTES = 0xc00;
const SECTOR_BYTES = 0x1000;
/** The bootloader lies before the table, so one at a lower address is in a dump of only part of the flash. */
const LOWEST_ADDRESS = 0x8000;
const ENCRYPTED_FLAG = 1;

const TYPES = ['app', 'data', 'bootloader', 'partition_table'];
const OTA_SLOTS = Array.from({ length: 16 }, (_, slot) => [0x10 + slot, `ota_${slot}`]);
const SUBTYPES: readonly Readonly<Record<number, string>>[] = [
  { 0: 'factory', 32: 'test', ...Object.fromEntries(OTA_SLOTS) },
  {
    0: 'ota',
    1: 'phy',
    2: 'nvs',
    3: 'coredump',
    4: 'nvs_keys',
    5: 'efuse',
    6: 'undefined',
    128: 'esphttpd',
    129: 'fat',
    130: 'spiffs',
    131: 'littlefs',
  },
];

const MD5_WORDS = { matches: 'its MD5 matches', differs: 'its MD5 does not match', none: 'it has no MD5' };

interface Row extends NamedRange {
  readonly description: string;
}

function decodeRow(bytes: Uint8Array): Row {
  const [type, subtype] = [readU8(bytes, 2), readU8(bytes, 3)];
  const [name = ''] = toText(bytes.subarray(12, 28)).split('\0');
  const range = { address: readU32(bytes, 4), size: readU32(bytes, 8) };
  const kind = `${TYPES[type] ?? type}/${SUBTYPES[type]?.[subtype] ?? subtype}`;
  const encrypted = readU32(bytes, 28) & ENCRYPTED_FLAG ? ', encrypted' : '';
  return { name, ...range, description: `${name}: ${kind}, ${describeRange(range)}${encrypted}` };
}

function checkMd5(rows: Uint8Array, md5Row: Uint8Array): keyof typeof MD5_WORDS {
  return bytesEqual(digest('md5', rows), md5Row.subarray(16)) ? 'matches' : 'differs';
}

function tableAt(image: MemoryImage, address: number): Structure | undefined {
  const bytes = image.read({ address, size: TABLE_BYTES }, 0xff);
  const rowAt = (index: number): Uint8Array => bytes.subarray(index * ROW_BYTES, (index + 1) * ROW_BYTES);
  const rows: Row[] = [];
  while (bytesEqual(rowAt(rows.length).subarray(0, 2), MAGIC)) rows.push(decodeRow(rowAt(rows.length)));
  const last = rowAt(rows.length);
  const hasMd5 = readU16(last, 0) === MD5_MAGIC;
  const isSound = rows.every((row) => row.name !== '' && row.size > 0 && row.address % 4 === 0);
  if (!hasMd5 && !(isSound && isFilledWith(last, 0xff))) return undefined;

  const md5 = hasMd5 ? checkMd5(bytes.subarray(0, rows.length * ROW_BYTES), last) : 'none';
  const isLayout = md5 !== 'differs' && isSound && address >= LOWEST_ADDRESS;
  return {
    name: 'ESP32 partition table',
    address,
    size: (rows.length + Number(hasMd5)) * ROW_BYTES,
    summary: `${rows.map(({ name }) => name).join(', ')}; ${MD5_WORDS[md5]}`,
    fields: { partitions: rows.map(({ description }) => description), md5 },
    ...(md5 === 'differs' && { damage: 'the MD5 of the ESP32 partition table does not match, so it will not boot' }),
    ...(isLayout && { partitions: rows.map(({ description: _, ...partition }) => partition) }),
  };
}

function findStructures(image: MemoryImage): Structure[] {
  for (const address of findMagic(image.regions, MAGIC)) {
    const table = address % SECTOR_BYTES === 0 && tableAt(image, address);
    if (table) return [table];
  }
  return [];
}

export const esp32Partitions: Decoder = { findStructures };
