// What a metadata pair holds, and how tags change it. Reading a log and making a commit share these rules.
import { bytesEqual, NO_BYTES } from '../../../base/bytes.js';
import {
  decodeAddress,
  deltaFromBytes,
  deltaToBytes,
  encodeWords,
  type Field,
  familyOf,
  MAGIC,
  NO_ID,
  type PairAddress,
  type Tag,
  TagFamily,
  TagType,
} from './format.js';

/** A file, a directory or the superblock. A change makes a new object. */
export interface Entry {
  /** The type of its name tag. */
  readonly type: number;
  readonly name: Uint8Array;
  readonly struct: Field;
  /** Zephyr writes none, but those of other programs are kept. */
  readonly attributes: readonly Field[];
}

export interface Tail {
  readonly address: PairAddress;
  /** Whether the next pair continues this directory. */
  readonly isHard: boolean;
}

export interface Metadata {
  /** An entry's id is its index. */
  entries: Entry[];
  tail: Tail | undefined;
  /** This pair's share of the global state. */
  delta: bigint;
}

const ENTRY_FAMILIES: readonly number[] = [TagFamily.name, TagFamily.struct, TagFamily.attribute];
const NO_BLOCK = 0xffff_ffff;
export const EMPTY_FILE: Field = { type: TagType.inlineStruct, data: NO_BYTES };
const UNNAMED: Entry = { type: 0, name: NO_BYTES, struct: EMPTY_FILE, attributes: [] };

export const isSuperblock = (entry: Entry | undefined): entry is Entry =>
  entry?.type === TagType.superblock && bytesEqual(entry.name, MAGIC);

export const isNamed = ({ type }: Entry): boolean => type === TagType.file || type === TagType.directory;

/** Where a directory begins. */
export const addressIn = ({ type, struct }: Entry): PairAddress | undefined =>
  type === TagType.directory && struct.type === TagType.directoryStruct ? decodeAddress(struct.data) : undefined;

export const directoryStruct = (address: PairAddress): Field => ({
  type: TagType.directoryStruct,
  data: encodeWords(address),
});

function withField(entry: Entry, { type, data, isRemoval }: Tag): Entry {
  const { name, struct, attributes } = entry;
  if (familyOf(type) === TagFamily.name) return { type, name: data, struct, attributes };
  if (familyOf(type) === TagFamily.struct) {
    return { type: entry.type, name, struct: isRemoval ? EMPTY_FILE : { type, data }, attributes };
  }
  const others = attributes.filter((attribute) => attribute.type !== type);
  return { type: entry.type, name, struct, attributes: isRemoval ? others : [...others, { type, data }] };
}

export function applyTag(metadata: Metadata, tag: Tag): void {
  const { entries } = metadata;
  const { type, id, data } = tag;
  const family = familyOf(type);
  if (type === TagType.moveState) metadata.delta = deltaFromBytes(data);
  else if (family === TagFamily.tail) {
    const address = decodeAddress(data);
    metadata.tail = address.includes(NO_BLOCK) ? undefined : { address, isHard: (type & 1) === 1 };
  } else if (type === TagType.delete) entries.splice(id, 1);
  else if (id !== NO_ID && (type === TagType.create || ENTRY_FAMILIES.includes(family))) {
    while (entries.length < id) entries.push(UNNAMED);
    if (type === TagType.create) entries.splice(id, 0, UNNAMED);
    else entries[id] = withField(entries[id] ?? UNNAMED, tag);
  }
}

export const fieldTag = (id: number, { type, data }: Field): Tag => ({ type, id, data });
export const deleteTag = (id: number): Tag => ({ type: TagType.delete, id, data: NO_BYTES });
export const deltaTag = (delta: bigint): Tag => ({ type: TagType.moveState, id: NO_ID, data: deltaToBytes(delta) });

export const tailTag = (tail: Tail | undefined): Tag => ({
  type: tail?.isHard ? TagType.hardTail : TagType.softTail,
  id: NO_ID,
  data: encodeWords(tail?.address ?? [NO_BLOCK, NO_BLOCK]),
});

export const entryTags = ({ type, name, struct, attributes }: Entry, id: number): Tag[] =>
  [{ type, data: name }, struct, ...attributes].map((field) => fieldTag(id, field));

export const insertTags = (entry: Entry, id: number): Tag[] => [
  { type: TagType.create, id, data: NO_BYTES },
  ...entryTags(entry, id),
];

/** The fewest tags that give this metadata. */
export function compactTags({ entries, tail, delta }: Metadata): Tag[] {
  return [...entries.flatMap(entryTags), ...(tail ? [tailTag(tail)] : []), ...(delta === 0n ? [] : [deltaTag(delta)])];
}
