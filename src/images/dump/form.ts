import type { MemoryImage } from '../memory-image.js';

export type DumpForm = 'binary' | 'intel-hex' | 's-record' | 'uf2' | 'hex-log' | 'words';

export interface Dump {
  readonly form: DumpForm;
  readonly image: MemoryImage;
  /** False if the form has no addresses. The image then starts at 0. */
  readonly hasAddresses: boolean;
  /** Where execution starts, if the file says. */
  readonly entryPoint?: number;
  /** The kind of chip that a UF2 file is for, if it names just one. */
  readonly familyId?: number;
  /** Whether the file was compressed with gzip. */
  readonly isCompressed?: boolean;
}

export const MAX_LINE_LENGTH = 1024 * 1024;

/** Reads one text form. It is given each line that is not blank, trimmed. */
export interface LineReader {
  read(text: string, line: number): void;
  finish(): Dump;
}

const DIGITS = Int8Array.from({ length: 128 }, (_, code) =>
  '0123456789abcdef'.indexOf(String.fromCharCode(code).toLowerCase()),
);

/** The value of the hex digit at an index, or -1. */
export const digitAt = (text: string, index: number): number => DIGITS[text.charCodeAt(index)] ?? -1;

/** The value of the two hex digits at an index, or a negative number. */
export const byteAt = (text: string, index: number): number => (digitAt(text, index) << 4) | digitAt(text, index + 1);
