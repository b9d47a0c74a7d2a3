// What passes between the page (view/) and its worker (engine/). The worker keeps the dump and all that was found in
// it, and the page asks for what fits on the screen. Text from the dump arrives with its controls made visible.
import type { Range } from '../images/memory-image.js';
import type { Tone } from '../tools/inspect/verdict.js';

/** The parts of the list, in their order. */
export const SECTIONS = {
  problems: 'Problems',
  changes: 'Differences',
  settings: 'Settings',
  secure: 'Secure',
  files: 'Files',
  entries: 'Entries',
  firmware: 'Firmware',
  history: 'History',
  partitions: 'Partitions',
} as const;

export type Section = keyof typeof SECTIONS;

export interface NamedFile {
  /** With its folders, if it came in one. */
  readonly name: string;
  readonly content: Blob;
}

export interface DumpRequest {
  readonly dump: NamedFile | 'sample';
  readonly buildFiles?: readonly NamedFile[];
  /** The form's fields that are filled in, by the names of `inspect`'s options. */
  readonly fields: Readonly<Record<string, string>>;
}

/** `share` is from 0 to 1, where it is known. */
export type ProgressListener = (activity: string, share?: number) => void;

export interface Row {
  readonly id: number;
  readonly section: Section;
  readonly name: string;
  /** A word on its kind or its fate. */
  readonly tag?: string;
  readonly tone?: Tone;
  /** Shortened, and empty if it is hidden. Its parts are apart, so that right-to-left text cannot reorder the hex. */
  readonly value: readonly string[];
  readonly meaning?: string;
  readonly isHidden: boolean;
}

export interface MapCell extends Range {
  /** That of the worst sector in it. */
  readonly state: string;
  readonly usedShare: number;
  readonly description: string;
}

export interface MapBlock extends Range {
  readonly name: string;
  readonly description: string;
  readonly kind: 'store' | 'firmware' | 'other' | 'blank';
  readonly hasProblem: boolean;
  /** The sectors of a store. Where there are many, a cell stands for several. */
  readonly cells: readonly MapCell[];
  /** Its row, if it has one. */
  readonly id?: number;
}

export interface Overview {
  readonly name: string;
  /** Its form and its size. */
  readonly facts: readonly string[];
  readonly tone: Tone;
  readonly headline: string;
  readonly advice: string;
  /** The worst few. */
  readonly findings: readonly Row[];
  readonly findingCount: number;
  readonly checked: readonly string[];
  readonly assumed: readonly string[];
  readonly blocks: readonly MapBlock[];
  readonly regions: readonly Range[];
  /** Where the hex view opens. */
  readonly firstAddress: number;
  readonly hasSecrets: boolean;
}

export interface Comparison {
  readonly count: number;
  readonly summary: string;
  /** The second dump's own verdict, unless it is good. */
  readonly caution?: string;
}

export interface Query {
  /** `all` is what the device holds now: everything but the history and the partitions. */
  readonly section: Section | 'all';
  readonly search: string;
}

export const PAGE_ROWS = 100;

export interface ListPage {
  /** The matches in each section that has any rows at all. */
  readonly counts: Partial<Record<Query['section'], number>>;
  readonly page: number;
  readonly total: number;
  readonly rows: readonly Row[];
}

export type Fact = readonly [label: string, text: string];

export interface Detail {
  readonly row: Row;
  readonly kind: string;
  readonly facts: readonly Fact[];
  readonly ranges: readonly Range[];
  /** Of the same key, newest first. Empty if there is only this one. */
  readonly versions: readonly Row[];
  readonly versionCount: number;
  /** What a download of it would be called. */
  readonly fileName?: string;
}

export type ByteKind = 'value' | 'record' | 'old' | 'other' | 'erased' | 'missing';

export interface ByteCell {
  /** Absent if it is secret or missing. */
  readonly value?: number;
  readonly kind: ByteKind;
  readonly hasProblem: boolean;
}

export interface Place {
  /** What the byte belongs to. */
  readonly id?: number;
  readonly description: string;
}

/** Bad input is a result, since an error would lose its class on the way. */
export type Outcome<Value> = { readonly value: Value } | { readonly refusal: string };

/** A worker opens one dump. Every other call is about that. */
export interface Engine {
  open(request: DumpRequest, onProgress: ProgressListener): Promise<Outcome<Overview>>;
  compare(request: DumpRequest, onProgress: ProgressListener): Promise<Outcome<Comparison>>;
  showSecrets(isShown: boolean): void;
  /** Gives the page that holds the row `around`, if that matches. */
  list(query: Query, page: number, around?: number): ListPage;
  detail(id: number): Detail;
  bytes(lines: readonly Range[]): ByteCell[][];
  placeOf(address: number): Place;
  /** A file or a value. */
  contentOf(id: number): Blob;
  /** What `inspect --json --history` prints. */
  json(): Blob;
}
