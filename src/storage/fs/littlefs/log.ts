// One block of a metadata pair:  | revision | commit | commit | ... | erased |
// A commit:                      | tag | data | ... | forward CRC (from 2.1) | CRC tag | CRC-32 | padding |
// A tag, big-endian and XORed with the one before it:  | invalid: 1 | type: 11 | id: 10 | length: 10 |

import { alignUp, readU8, readU32, writeU32 } from '../../../base/bytes.js';
import { crc32 } from '../../../base/crc.js';
import { encodeWords, MAX_TAG_DATA_BYTES, NO_ID, type Tag, TagType } from './format.js';
import { applyTag, type Metadata } from './metadata.js';

const WORD_BYTES = 4;
const REMOVAL_LENGTH = 0x3ff;
const CRC_TAG_BYTES = 8;
const FORWARD_CRC_TAG_BYTES = 12;

/** Where a log ends, which is all that the next commit needs to know of it. */
export interface LogEnd {
  readonly offset: number;
  readonly previousTag: number;
}

export interface Log extends Metadata {
  readonly end: LogEnd;
  /** Of the last commit. */
  readonly checksum: number;
}

/** What decides the bytes of a commit. */
export interface LogFormat {
  readonly blockSize: number;
  readonly programSize: number;
  readonly eraseValue: number;
  readonly hasForwardCrc: boolean;
}

const LOG_START: LogEnd = { offset: 0, previousTag: -1 };

/** littlefs leaves out the final inversion of the usual CRC-32. */
const checksumOf = (bytes: Uint8Array): number => ~crc32(bytes) >>> 0;

const readTag = (bytes: Uint8Array, at: number): number =>
  (readU8(bytes, at) << 24) | (readU8(bytes, at + 1) << 16) | (readU8(bytes, at + 2) << 8) | readU8(bytes, at + 3);

/** The result of the commits up to the first that is torn or damaged. Undefined if there is none. */
export function readLog(block: Uint8Array): Log | undefined {
  const metadata: Metadata = { entries: [], tail: undefined, delta: 0n };
  let end = LOG_START;
  let checksum = 0;
  let uncommitted: Tag[] = [];
  for (let offset = WORD_BYTES, previous = LOG_START.previousTag; offset + WORD_BYTES <= block.length; ) {
    const tag = readTag(block, offset) ^ previous;
    const type = (tag >>> 20) & 0x7ff;
    const isRemoval = (tag & 0x3ff) === REMOVAL_LENGTH;
    const start = offset + WORD_BYTES;
    offset = start + (isRemoval ? 0 : tag & 0x3ff);
    if (tag <= 0 || offset > block.length) break;
    previous = tag;
    if ((type & 0x780) !== TagType.commitCrc) {
      if (type === TagType.forwardCrc) continue;
      uncommitted.push({ type, id: (tag >>> 10) & NO_ID, data: block.subarray(start, offset), isRemoval });
      continue;
    }
    if (offset - start < WORD_BYTES || readU32(block, start) !== checksumOf(block.subarray(end.offset, start))) break;
    for (const committed of uncommitted) applyTag(metadata, committed);
    uncommitted = [];
    previous ^= type << 31;
    end = { offset, previousTag: previous };
    checksum = readU32(block, start);
  }
  return end === LOG_START ? undefined : { ...metadata, end, checksum };
}

export const sizeOfTags = (tags: readonly Tag[]): number =>
  tags.reduce((size, { data }) => size + WORD_BYTES + data.length, 0);

export interface Commit {
  readonly offset: number;
  readonly bytes: Uint8Array;
  readonly end: LogEnd;
}

/** A commit that follows a log's end, or with a revision, the first of a block. Undefined if it does not fit. */
export function encodeCommit(format: LogFormat, after: LogEnd | number, tags: readonly Tag[]): Commit | undefined {
  const { blockSize, programSize, eraseValue } = format;
  const { offset, previousTag } = typeof after === 'number' ? LOG_START : after;
  let length = typeof after === 'number' ? WORD_BYTES : 0;
  const needed = offset + length + sizeOfTags(tags) + CRC_TAG_BYTES;
  if (needed > blockSize) return undefined;
  const endOffset = Math.min(
    blockSize,
    alignUp(needed + (format.hasForwardCrc ? FORWARD_CRC_TAG_BYTES : 0), programSize),
  );
  const bytes = new Uint8Array(endOffset - offset).fill(eraseValue);
  if (typeof after === 'number') writeU32(bytes, 0, after);

  let previous = previousTag;
  const putTag = (type: number, id: number, dataLength: number): void => {
    const tag = (type << 20) | (id << 10) | dataLength;
    for (let shift = 24; shift >= 0; shift -= 8) bytes[length++] = (tag ^ previous) >>> shift;
    previous = tag;
  };
  const put = ({ type, id, data }: Tag): void => {
    putTag(type, id, data.length);
    bytes.set(data, length);
    length += data.length;
  };
  let checkedFrom = 0;
  const seal = (upTo: number, flip: number): void => {
    putTag(TagType.commitCrc | flip, NO_ID, upTo - length - WORD_BYTES);
    writeU32(bytes, length, checksumOf(bytes.subarray(checkedFrom, length)));
    previous ^= flip << 31;
    checkedFrom = length = upTo;
  };

  for (const tag of tags) put(tag);
  // Padding that one tag cannot span takes empty commits.
  while (bytes.length - length > MAX_TAG_DATA_BYTES) {
    seal(Math.min(length + MAX_TAG_DATA_BYTES, bytes.length - CRC_TAG_BYTES - FORWARD_CRC_TAG_BYTES), 0);
  }
  if (format.hasForwardCrc && endOffset < blockSize) {
    const erased = checksumOf(new Uint8Array(programSize).fill(eraseValue));
    put({ type: TagType.forwardCrc, id: NO_ID, data: encodeWords([programSize, erased]) });
  }
  // The flip makes erased flash read as an invalid tag, whichever way it erases.
  seal(bytes.length, eraseValue === 0 ? 1 : 0);
  return { offset, bytes, end: { offset: endOffset, previousTag: previous } };
}
