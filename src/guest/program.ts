// A compiled program is a WebAssembly module whose last section, "brownout", holds a manifest as JSON and then the
// SHA-256 of every byte before it.
import { createHash } from 'node:crypto';
import { bytesEqual, concatBytes, toBytes, toHex, toText } from '../base/bytes.js';
import { refuse } from '../base/errors.js';
import { API_NAMES, type ApiName } from './api-names.js';
import { encodeSection, SectionId, sectionsOf, withLength } from './wasm/binary.js';
import { Wasm } from './wasm/runtime.js';

const SECTION_NAME = 'brownout';
const FORMAT = 1;
const DIGEST_BYTES = 32;

/** The compiler's name for a `main` that takes arguments. A program lists it as `main`. */
export const MAIN_WITH_ARGUMENTS = '__main_argc_argv';

export interface Manifest {
  readonly api?: ApiName;
  /** The flash that it was compiled for, if its code holds any of its figures, and their macros. */
  readonly flash?: { readonly description: string; readonly macros: readonly string[] };
}

/** Plain data, which can cross threads. */
export interface Program extends Manifest {
  /** For messages and reports, such as `store.c`. */
  readonly name: string;
  readonly wasm: Uint8Array;
  /** Its SHA-256, in hex. */
  readonly digest: string;
  /** The functions that it defines, of those that the board may call. */
  readonly functions: readonly string[];
}

const digestOf = (wasm: Uint8Array): Uint8Array =>
  createHash('sha256').update(wasm.subarray(0, -DIGEST_BYTES)).digest();

/** Adds the manifest to what the linker made. */
export function sealProgram(linked: Uint8Array, manifest: Manifest): Uint8Array {
  const json = toBytes(JSON.stringify({ format: FORMAT, ...manifest }));
  const section = encodeSection(
    SectionId.custom,
    withLength(toBytes(SECTION_NAME)),
    json,
    new Uint8Array(DIGEST_BYTES),
  );
  const wasm = concatBytes([linked, section]);
  wasm.set(digestOf(wasm), wasm.length - DIGEST_BYTES);
  return wasm;
}

function refuseForeign(name: string, module: object): never {
  const imports = Wasm.Module.imports(module).map((one) => `${one.module}.${one.name}`);
  const needs = imports.length > 0 ? ` (it imports ${imports.join(', ')})` : '';
  return refuse(name, `is damaged, or was not made by brownout cc${needs}`);
}

export function openProgram(wasm: Uint8Array, name: string): Program {
  if (!Wasm.validate(wasm)) refuse(name, 'is damaged, or is not WebAssembly');
  const module = new Wasm.Module(wasm);
  const last = sectionsOf(wasm).at(-1);
  if (last?.name !== SECTION_NAME) refuseForeign(name, module);
  if (!bytesEqual(digestOf(wasm), wasm.subarray(-DIGEST_BYTES))) refuse(name, 'is damaged: its checksum is wrong');
  const json = toText(last.content.subarray(0, -DIGEST_BYTES));
  const { format, api, flash } = JSON.parse(json) as Manifest & { format: number };
  if (format !== FORMAT || (api && !API_NAMES.includes(api))) refuse(name, 'was made by a later release of Brownout');
  const functions = Wasm.Module.exports(module).flatMap((one) =>
    one.kind === 'function' ? [one.name.replace(MAIN_WITH_ARGUMENTS, 'main')] : [],
  );
  return { name, wasm, digest: toHex(wasm.subarray(-DIGEST_BYTES)), functions, api, flash };
}
