import { type Fields, integer, listOf, matching, oneOf, section, text } from '../../board/schema.js';
import { API_NAMES, type ApiName } from '../../guest/api-names.js';
import { MAX_STACK_BYTES } from '../../guest/layout.js';

/** The user's C, and how to compile and run it. */
export interface COptions {
  /** C files, or one `.wasm` that `brownout cc` made. */
  readonly sources: readonly string[];
  /** The headers that stand in for an SDK's. `<brownout.h>` and the C library are always there. */
  readonly api?: ApiName;
  /** Folders to search for headers, as for `-I`. */
  readonly includes?: readonly string[];
  /** `NAME` or `NAME=VALUE`, as for `-D`. */
  readonly defines?: readonly string[];
  /** Further arguments for clang, such as `-std=c99`. */
  readonly flags?: readonly string[];
  /** The command of a clang, or `@yowasp/clang`. By default `$BROWNOUT_CLANG`, or the first of the two that works. */
  readonly compiler?: string;
  /** The function calls and turns of loops that one call into the C may take. By default it grows with the flash. */
  readonly fuel?: number;
  /** By default 65,536. */
  readonly stackBytes?: number;
  /** Takes the compiler's warnings. */
  readonly onWarnings?: (text: string) => void;
}

const FIELDS: Fields<COptions> = {
  sources: listOf(text),
  api: oneOf(API_NAMES),
  includes: listOf(text),
  defines: listOf(text),
  flags: listOf(text),
  compiler: text,
  fuel: integer(1000, 2 ** 31 - 1),
  stackBytes: matching(
    `a multiple of 16 from 256 to ${MAX_STACK_BYTES}`,
    (value) => typeof value === 'number' && value % 16 === 0 && value >= 256 && value <= MAX_STACK_BYTES,
  ),
  onWarnings: matching('a function', (value) => typeof value === 'function'),
};

export const C_SCHEMA = section(FIELDS, ['sources']);
