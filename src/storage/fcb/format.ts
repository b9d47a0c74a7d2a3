// An FCB sector. Each part starts on a write block; integers are little-endian; E is the erase value.
//
//   header:  | magic (4) | version | E | id (2) |
//   entry:   | length (1 or 2) | payload | end marker: CRC-8 of length and payload, or 0xAB |
//
// The magic and the length are XORed with ~E, so that erased flash reads as "nothing here" for either E.
import { readU8, readU16, readU32, writeU16, writeU32 } from '../../base/bytes.js';
import { crc8 } from '../../base/crc.js';
import { isBlank } from '../blank.js';

export const HEADER_BYTES = 8;
export const MAGIC_BYTES = 4;
export const MAX_ENTRY_BYTES = 16_383;
const FIXED_MARKER = 0xab;

export interface FcbFormatOptions {
  /** A power of two. */
  readonly writeBlockSize: number;
  readonly eraseValue: number;
  /** Entries end in a fixed marker instead of a CRC. Either is accepted when reading. */
  readonly crcDisabled?: boolean;
}

export interface SectorHeader {
  /** 0xFFFFFFFF on an erased sector. */
  readonly magic: number;
  readonly version: number;
  readonly id: number;
}

/** Offsets count from the start of the sector. */
export interface EntryPlace {
  readonly offset: number;
  readonly dataOffset: number;
  readonly length: number;
}

export interface ScannedEntry extends EntryPlace {
  /** Whether its end marker is right. */
  readonly intact: boolean;
}

export interface SectorScan {
  readonly header: SectorHeader;
  readonly entries: readonly ScannedEntry[];
  readonly intactCount: number;
  /** Where the entries end. */
  readonly end: number;
  /** The length at `end` reaches past the sector. */
  readonly overruns: boolean;
  /** Everything from `end` on is erased. */
  readonly isBlankAhead: boolean;
}

/** Encodes and scans sectors. It touches no flash, and takes damage as an ordinary result. */
export class FcbFormat {
  readonly firstEntryOffset: number;
  readonly #block: number;
  readonly #erased: number;
  readonly #mask: number;
  readonly #crcDisabled: boolean;
  /** Making these anew for each entry would take a fifth of an append. */
  readonly #shortLengths: Uint8Array[] = [];
  readonly #markers: Uint8Array[] = [];

  constructor({ writeBlockSize, eraseValue, crcDisabled = false }: FcbFormatOptions) {
    this.#block = writeBlockSize;
    this.#erased = eraseValue;
    this.#mask = ~eraseValue & 0xff;
    this.#crcDisabled = crcDisabled;
    this.firstEntryOffset = this.#pad(HEADER_BYTES);
  }

  encodeHeader({ magic, version, id }: SectorHeader): Uint8Array {
    const header = new Uint8Array(HEADER_BYTES);
    writeU32(header, 0, magic ^ (this.#mask * 0x01010101));
    header[4] = version;
    header[5] = this.#erased;
    writeU16(header, 6, id);
    return header;
  }

  decodeHeader(sector: Uint8Array): SectorHeader {
    const magic = (readU32(sector, 0) ^ (this.#mask * 0x01010101)) >>> 0;
    return { magic, version: readU8(sector, 4), id: readU16(sector, 6) };
  }

  /** The length field, padded to a write block. It must not be changed. */
  encodeLength(length: number, bytes = lengthBytes(length)): Uint8Array {
    const known = bytes === 1 ? this.#shortLengths[length] : undefined;
    if (known) return known;
    const field = new Uint8Array(this.#pad(bytes)).fill(this.#erased);
    field[0] = (bytes === 1 ? length : length | 0x80) ^ this.#mask;
    if (bytes === 2) field[1] = (length >> 7) ^ this.#mask;
    else this.#shortLengths[length] = field;
    return field;
  }

  /** The entry whose length field begins with these two stored bytes, or undefined if they are erased. */
  decodeLength(offset: number, first: number, second: number): EntryPlace | undefined {
    if (first === this.#erased && second === this.#erased) return undefined;
    const low = first ^ this.#mask;
    if (low < 0x80) return this.place(offset, low, 1);
    return this.place(offset, (low & 0x7f) | ((second ^ this.#mask) << 7), 2);
  }

  place(offset: number, length: number, bytes = lengthBytes(length)): EntryPlace {
    return { offset, dataOffset: offset + this.#pad(bytes), length };
  }

  markerOffset({ dataOffset, length }: EntryPlace): number {
    return dataOffset + this.#pad(length);
  }

  endOf(entry: EntryPlace): number {
    return this.markerOffset(entry) + this.#block;
  }

  /** The marker that a writer gives the entry. `bytes` holds the sector from `origin` on. */
  markerFor(bytes: Uint8Array, entry: EntryPlace, origin = 0): number {
    return this.#crcDisabled ? FIXED_MARKER : this.#crcOf(bytes, entry, origin);
  }

  /** The same, from the entry's payload alone. */
  markerForPayload(payload: Uint8Array): number {
    if (this.#crcDisabled) return FIXED_MARKER;
    return crc8(payload, 0, payload.length, crc8(this.encodeLength(payload.length), 0, lengthBytes(payload.length)));
  }

  /** A marker that no reader accepts for the entry, and that does not look unwritten. */
  wrongMarkerFor(bytes: Uint8Array, entry: EntryPlace, origin = 0): number {
    return this.#crcOf(bytes, entry, origin) === 0x55 ? 0x5a : 0x55;
  }

  /** The marker's padding is 0xFF whatever the erase value is. It must not be changed. */
  encodeMarker(marker: number): Uint8Array {
    this.#markers[marker] ??= new Uint8Array(this.#block).fill(0xff).fill(marker, 0, 1);
    return this.#markers[marker];
  }

  isIntact(bytes: Uint8Array, entry: EntryPlace, origin = 0): boolean {
    const marker = readU8(bytes, this.markerOffset(entry) - origin);
    return (this.#crcDisabled && marker === FIXED_MARKER) || marker === this.#crcOf(bytes, entry, origin);
  }

  /** A torn entry whose CRC happens to be the erase value looks finished. This is what such an entry looks like. */
  couldBeTorn(bytes: Uint8Array, entry: EntryPlace, origin = 0): boolean {
    const lastByte = bytes[entry.dataOffset + entry.length - 1 - origin];
    return entry.length > 0 && lastByte === this.#erased && this.#crcOf(bytes, entry, origin) === this.#erased;
  }

  /** `known` are the first entries, where an earlier scan has found them in the same bytes. */
  scan(sector: Uint8Array, known: readonly ScannedEntry[] = []): SectorScan {
    const entries = [...known];
    const last = known.at(-1);
    let end = last ? this.endOf(last) : this.firstEntryOffset;
    let overruns = false;
    while (end + 2 <= sector.length) {
      const entry = this.decodeLength(end, readU8(sector, end), readU8(sector, end + 1));
      overruns = entry !== undefined && this.endOf(entry) > sector.length;
      if (!entry || overruns) break;
      const intact = this.isIntact(sector, entry);
      entries.push({ offset: end, dataOffset: entry.dataOffset, length: entry.length, intact });
      end = this.endOf(entry);
    }
    const intactCount = entries.reduce((count, { intact }) => count + Number(intact), 0);
    const isBlankAhead = isBlank(sector.subarray(end), this.#erased);
    return { header: this.decodeHeader(sector), entries, intactCount, end, overruns, isBlankAhead };
  }

  #pad(length: number): number {
    return (length + this.#block - 1) & -this.#block;
  }

  #crcOf(bytes: Uint8Array, { offset, dataOffset, length }: EntryPlace, origin: number): number {
    const start = offset - origin;
    const fieldBytes = (readU8(bytes, start) ^ this.#mask) < 0x80 ? 1 : 2;
    return crc8(bytes, dataOffset - origin, dataOffset - origin + length, crc8(bytes, start, start + fieldBytes));
  }
}

function lengthBytes(length: number): number {
  return length < 0x80 ? 1 : 2;
}
