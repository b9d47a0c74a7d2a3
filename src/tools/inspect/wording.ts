// Words that the terminal, the static page and the browser share.
import { fromHex, hexNumber } from '../../base/bytes.js';
import { asText } from '../../base/printable.js';
import type { DumpForm } from '../../images/dump/form.js';
import { decodeValue } from './decoders/decode.js';
import type { KeyReport, PartitionReport } from './result.js';

/** A number can be this long, and its bytes may happen to be letters. */
const NUMBER_BYTES = 8;

export const FORM_NAMES: Readonly<Record<DumpForm, string>> = {
  binary: 'Raw binary',
  'intel-hex': 'Intel HEX',
  's-record': 'S-records',
  'hex-log': 'Log of hex bytes',
  uf2: 'UF2',
  words: "Debugger's words",
};

/** For a partition that holds no store. */
export const NO_STORE: Readonly<Partial<Record<PartitionReport['format'], string>>> = {
  erased: 'erased',
  missing: 'not in the dump',
  unknown: 'no store',
};

export const describeKey = ({ type, bits, usage, algorithm }: KeyReport): string =>
  `type ${hexNumber(type)}, ${bits} bits, usage ${hexNumber(usage)}, algorithm ${hexNumber(algorithm)}`;

interface ValueWords {
  /** In quotes, if the value is text. */
  readonly text?: string;
  /** Left out only for text that is too long to be a number. */
  readonly hex?: string;
  /** What a decoder makes of it. */
  readonly meaning?: string;
}

/** `name` is a setting's. */
export function wordsOfValue(hex: string, name?: string): ValueWords {
  const bytes = fromHex(hex);
  const text = asText(bytes);
  const meaning = decodeValue(bytes, name)?.summary;
  if (text === undefined) return { hex, meaning };
  const quoted = JSON.stringify(text).replace(/"$/, bytes.at(-1) === 0 ? '\\0"' : '"');
  return { text: quoted, ...(bytes.length <= NUMBER_BYTES && { hex }), meaning };
}

/** The folders in which nothing else lies. */
export function emptyFolders({ folders = [], files }: PartitionReport): string[] {
  const parents = new Set([...folders, ...files.map(({ path }) => path)].map((path) => path.replace(/\/[^/]*$/, '')));
  return folders.filter((path) => !parents.has(path));
}
