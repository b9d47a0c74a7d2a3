// Rewrites a module's code so that the board sees what a CPU's bus and watchdog would:
//
//   - A load or store outside RAM calls the host, which reads flash for it or stops the program.
//   - Each function call and each turn of a loop takes one unit of fuel.
//
// Done here rather than by the compiler's sanitizers, it misses no access, such as the copy of a struct.
import { concatBytes } from '../../base/bytes.js';
import { at } from '../../base/errors.js';
import { encodeSection, Reader, type Section, SectionId, sectionsOf, signed, unsigned } from './binary.js';
import { isAccess, isStore, Op, readInstructions } from './opcodes.js';

const I32 = 0x7f;
const I64 = 0x7e;
const F32 = 0x7d;
const F64 = 0x7c;
const NO_RESULT = 0x40;

/** The bytes that each load moves, from `Op.load` on, and then each store. */
const ACCESS_BYTES = [4, 8, 4, 8, 1, 1, 2, 2, 1, 1, 2, 2, 4, 4, 4, 8, 4, 8, 1, 2, 1, 2, 4];
/** The type that each store takes, from `Op.store` on. */
const STORED_TYPES = [I32, I64, F32, F64, I32, I32, I64, I64, I64];
/** Added to each function: one for an address, and then one for a stored value of each type. */
const ADDED_LOCALS = [I32, I32, I64, F32, F64];

export interface Checks {
  readonly ramStart: number;
  readonly ramEnd: number;
  /** The 32-bit counter, which lies outside RAM. */
  readonly fuelAddress: number;
  /**
   * Indexes of imported functions. `load` and `store` take an address and a size, and give the address to use.
   * `outOfFuel` takes the offset of the loop, or 0 at a function's start.
   */
  readonly hooks: { readonly load: number; readonly store: number; readonly outOfFuel: number };
}

export interface Instrumented {
  readonly wasm: Uint8Array;
  /** From an offset in the new module to the offset in the old one's code section, by which DWARF counts. */
  originOf(offset: number): number;
}

const constant = (value: number): number[] => [Op.const, ...signed(value | 0)];

/** `if (--*counter < 0) outOfFuel(loop)`. `spare` is the first of the added locals. */
function fuelCheck({ fuelAddress, hooks }: Checks, spare: number, loop: number): number[] {
  const [counter, local] = [constant(fuelAddress), unsigned(spare)];
  return [
    [...counter, ...counter, Op.load, 0, 0, ...constant(1), Op.subtract, Op.localTee, ...local, Op.store, 0, 0],
    [Op.localGet, ...local, ...constant(0), Op.lessSigned],
    [Op.if, NO_RESULT, ...constant(loop), Op.call, ...unsigned(hooks.outOfFuel), Op.end],
  ].flat();
}

/** The access, at `isInRam(address) ? address : hook(address, size)`. A store's value waits in a local meanwhile. */
function checkedAccess(op: number, offset: number, { ramStart, ramEnd, hooks }: Checks, spare: number): number[] {
  const address = unsigned(spare);
  const hook = unsigned(isStore(op) ? hooks.store : hooks.load);
  const check = [
    offset === 0 ? [] : [...constant(offset), Op.add],
    [Op.localTee, ...address, ...constant(ramStart), Op.subtract, ...constant(ramEnd - ramStart), Op.atLeastUnsigned],
    [Op.if, I32, Op.localGet, ...address, ...constant(at(ACCESS_BYTES, op - Op.load)), Op.call, ...hook],
    [Op.else, Op.localGet, ...address, Op.end],
  ].flat();
  if (!isStore(op)) return [...check, op, 0, 0];
  const value = unsigned(spare + ADDED_LOCALS.lastIndexOf(at(STORED_TYPES, op - Op.store)));
  return [Op.localSet, ...value, ...check, Op.localGet, ...value, op, 0, 0];
}

/** New code, and for each of its bytes the offset of the old instruction that it stands for. */
class Code {
  readonly bytes: number[] = [];
  readonly origins: number[] = [];

  add(bytes: Iterable<number>, origin: number): void {
    for (const byte of bytes) {
      this.bytes.push(byte);
      this.origins.push(origin);
    }
  }

  addWithLength({ bytes, origins }: Code): void {
    this.add(unsigned(bytes.length), 0);
    for (const [index, byte] of bytes.entries()) {
      this.bytes.push(byte);
      this.origins.push(at(origins, index));
    }
  }
}

function rewriteFunction(reader: Reader, parameters: number, checks: Checks): Code {
  const code = new Code();
  const end = reader.unsigned() + reader.offset;
  const entry = reader.offset;
  const locals = reader.list(() => ({ count: reader.unsigned(), type: reader.byte() }));
  const spare = locals.reduce((sum, { count }) => sum + count, parameters);
  locals.push(...ADDED_LOCALS.map((type) => ({ count: 1, type })));
  code.add([...unsigned(locals.length), ...locals.flatMap(({ count, type }) => [...unsigned(count), type])], entry);
  code.add(fuelCheck(checks, spare, 0), entry);
  for (const { op, operand, start, end: next } of readInstructions(reader, end)) {
    code.add(isAccess(op) ? checkedAccess(op, operand, checks, spare) : reader.bytes.subarray(start, next), start);
    if (op === Op.loop) code.add(fuelCheck(checks, spare, start), next);
  }
  return code;
}

/** A function's type is a byte, the list of its parameters, and the list of its results. */
function readParameterCount(types: Reader): number {
  types.byte();
  const parameters = types.take(types.unsigned());
  types.take(types.unsigned());
  return parameters.length;
}

/** `wasm` must be valid, and have code. */
export function instrument(wasm: Uint8Array, checks: Checks): Instrumented {
  const sections = sectionsOf(wasm);
  const sectionOf = (id: number): Section => sections.find((section) => section.id === id) as Section;
  const types = new Reader(sectionOf(SectionId.type).content);
  const parameterCounts = types.list(() => readParameterCount(types));
  const functions = new Reader(sectionOf(SectionId.function).content);
  const parameters = functions.list(() => at(parameterCounts, functions.unsigned()));

  const { start, end, content } = sectionOf(SectionId.code);
  const reader = new Reader(content);
  const code = new Code();
  code.add(unsigned(parameters.length), 0);
  reader.list((index) => code.addWithLength(rewriteFunction(reader, at(parameters, index), checks)));
  const section = encodeSection(SectionId.code, Uint8Array.from(code.bytes));
  const origins = Uint32Array.from(code.origins);
  const codeStart = start + section.length - origins.length;
  return {
    wasm: concatBytes([wasm.subarray(0, start), section, wasm.subarray(end)]),
    originOf: (offset) => origins[offset - codeStart] ?? 0,
  };
}
