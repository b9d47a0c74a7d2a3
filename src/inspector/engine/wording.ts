// An item in words: short for its row, whole for its details, and in lower case for the search.
import { fromHex, toHex, toText } from '../../base/bytes.js';
import { asText, printable } from '../../base/printable.js';
import { describeRange } from '../../images/memory-image.js';
import { decodeValue } from '../../tools/inspect/decoders/decode.js';
import type { Meaning } from '../../tools/inspect/decoders/decoder.js';
import { wordsOfValue } from '../../tools/inspect/wording.js';
import { counted } from '../../tools/workload/units.js';
import type { Fact, Row } from '../protocol.js';
import type { Item } from './items.js';
import type { SecretBytes } from './secrets.js';

const ROW_CHARACTERS = 96;
const DETAIL_BYTES = 128;
const PREVIEW_BYTES = 4096;
const SEARCHED_FILE_BYTES = 1024 * 1024;
const SHOWN_RANGES = 4;
const MASK_CHARACTER = 0x2a;

function meaningOf(hex: string | undefined, { name, kind, summary }: Item, isHidden: boolean): Meaning | undefined {
  if (hex === undefined || summary !== undefined) return undefined;
  const meaning = decodeValue(fromHex(hex), kind === 'Setting' ? name : '');
  // A number is the value itself, where the other decoders only describe it.
  return isHidden && meaning?.decoder === 'numbers' ? undefined : meaning;
}

function summaryOf(item: Item, isHidden: boolean): string | undefined {
  const summaries = [item.before, item.value].flatMap((hex) => meaningOf(hex, item, isHidden)?.summary ?? []);
  return item.summary ?? ([...new Set(summaries)].join(' → ') || undefined);
}

const shortened = (text: string): string =>
  text.length > ROW_CHARACTERS ? `${text.slice(0, ROW_CHARACTERS).toWellFormed()}…` : text;

function partsOfValue(value: string | undefined): string[] {
  if (value === undefined) return [];
  if (value === '') return ['(empty)'];
  const { text, hex } = wordsOfValue(value);
  return [text, hex].filter((part) => part !== undefined).map(shortened);
}

export function rowOf(item: Item, id: number, isHidden: boolean): Row {
  const { section, name, tag, tone, before, value } = item;
  const arrow = before !== undefined && value !== undefined ? ['→'] : [];
  const meaning = summaryOf(item, isHidden);
  return {
    id,
    section,
    name: printable(name),
    tag,
    tone,
    value: isHidden ? [] : [...partsOfValue(before), ...arrow, ...partsOfValue(value)],
    meaning: meaning && printable(meaning),
    isHidden,
  };
}

/** `keyTypes` becomes "Key types". */
const labelOf = (field: string): string =>
  field.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`).replace(/^./, (letter) => letter.toUpperCase());

function factsOfFields(fields: Meaning['fields'] = {}): Fact[] {
  return Object.entries(fields).map(([field, value]) => {
    if (typeof value === 'boolean') return [labelOf(field), value ? 'yes' : 'no'];
    return [labelOf(field), [value].flat().map(String).map(printable).join('\n')];
  });
}

function hexFact(label: string, bytes: Uint8Array): Fact {
  const pairs = toHex(bytes.subarray(0, DETAIL_BYTES)).replace(/..(?!$)/g, '$& ');
  return [label, bytes.length > DETAIL_BYTES ? `${pairs} …` : pairs || '(empty)'];
}

function valueFacts(hex: string | undefined, suffix: string): Fact[] {
  if (hex === undefined) return [];
  const bytes = fromHex(hex);
  const text = asText(bytes);
  const raw = hexFact(`Bytes${suffix}`, bytes);
  return text === undefined ? [raw] : [[`Text${suffix}`, text], raw];
}

/** The start of a file that is text. The hex view shows any other. */
function previewOf(data: Uint8Array, secrets: SecretBytes | undefined): Fact[] {
  const head = data.subarray(0, PREVIEW_BYTES);
  const mask = secrets?.maskOf(head);
  const text = toText(head.map((byte, index) => (mask?.[index] ? MASK_CHARACTER : byte)));
  const lines = text.replaceAll('\t', '  ').split(/\r?\n/);
  const isText = head.length > 0 && lines.every((line) => printable(line) === line && !/\ufffd./.test(line));
  return isText ? [['Text', lines.join('\n').trimEnd() + (data.length > head.length ? ' …' : '')]] : [];
}

/** `secrets` is given while they are hidden. */
export function factsOf(item: Item, secrets: SecretBytes | undefined): Fact[] {
  const { section, before, value, data, fields, ranges, isSecret = false } = item;
  const isHidden = isSecret && secrets !== undefined;
  const size = data?.length ?? (value === undefined ? undefined : value.length / 2);
  const places = ranges.slice(0, SHOWN_RANGES).map(describeRange);
  if (ranges.length > SHOWN_RANGES) places.push(`and ${counted(ranges.length - SHOWN_RANGES, 'more range')}`);
  const values = [
    ...valueFacts(before, ' in this dump'),
    ...valueFacts(value, section === 'changes' ? ' in the other' : ''),
  ];
  return [
    ...(isHidden ? [] : values),
    ...factsOfFields(meaningOf(value, item, isHidden)?.fields),
    ...factsOfFields(fields),
    ...(size === undefined ? [] : [['Size', counted(size, 'byte')] as const]),
    ...(places.length === 0 ? [] : [['Stored at', places.join('\n')] as const]),
    ...(data && !isHidden ? previewOf(data, secrets) : []),
  ];
}

export function searchTextOf(item: Item, isHidden: boolean): string {
  const { name, tag, before, value, data } = item;
  const parts = [printable(name), tag, summaryOf(item, isHidden)];
  if (!isHidden) {
    for (const hex of [before, value]) if (hex !== undefined) parts.push(hex, toText(fromHex(hex)));
    if (data) parts.push(toText(data.subarray(0, SEARCHED_FILE_BYTES)));
  }
  return parts.join('\n').toLowerCase();
}
