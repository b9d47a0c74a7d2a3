// Rewrites a module's code so that the board sees what a CPU's bus and watchdog would:
//
//   - A load or store outside RAM calls the host, which reads flash for it or stops the program.
//   - Each function call and each turn of a loop takes one unit of fuel.
//
// Done here rather than by the compiler's sanitizers, it misses no access, such as the copy of a struct.
import { concatBytes, hexNumber } from '../../base/bytes.js';
import { at, refuse } from '../../base/errors.js';
import { encodeSection, Reader, type Section, SectionId, sectionsOf, signed, unsigned } from './binary.js';

const Op = {
  block: 0x02,
  loop: 0x03,
  if: 0x04,
  else: 0x05,
  end: 0x0b,
  branch: 0x0c,
  branchIf: 0x0d,
  branchTable: 0x0e,
  call: 0x10,
  callIndirect: 0x11,
  localGet: 0x20,
  localSet: 0x21,
  localTee: 0x22,
  globalSet: 0x24,
  load: 0x28,
  store: 0x36,
  const: 0x41,
  const64: 0x42,
  constFloat: 0x43,
  constDouble: 0x44,
  lessSigned: 0x48,
  atLeastUnsigned: 0x4f,
  add: 0x6a,
  subtract: 0x6b,
  lastNumeric: 0xc4,
  extended: 0xfc,
} as const;
/** unreachable, nop, else, end, return, drop and select. */
const WITHOUT_OPERANDS = [0x00, 0x01, Op.else, Op.end, 0x0f, 0x1a, 0x1b];
const WITH_ONE_OPERAND: number[] = [Op.block, Op.loop, Op.if, Op.branch, Op.branchIf, Op.call, Op.const, Op.const64];
const LAST_SATURATING_CONVERSION = 7;

const [I32, I64, F32, F64, NO_RESULT] = [0x7f, 0x7e, 0x7d, 0x7c, 0x40];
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

function skipOperands(op: number, reader: Reader): void {
  if (WITH_ONE_OPERAND.includes(op) || (op >= Op.localGet && op <= Op.globalSet)) reader.unsigned();
  else if (op === Op.constFloat) reader.take(4);
  else if (op === Op.constDouble) reader.take(8);
  else if (op === Op.branchTable || op === Op.callIndirect) {
    const count = op === Op.branchTable ? reader.unsigned() + 1 : 2;
    for (let index = 0; index < count; index++) reader.unsigned();
  } else if (!WITHOUT_OPERANDS.includes(op) && !(op > Op.constDouble && op <= Op.lastNumeric)) {
    if (op === Op.extended && reader.unsigned() <= LAST_SATURATING_CONVERSION) return;
    refuse('the program', `uses an extension of WebAssembly that the board lacks (opcode ${hexNumber(op)})`);
  }
}

function fuelCheck({ fuelAddress, hooks }: Checks, spare: number, loop: number): number[] {
  const [counter, local] = [constant(fuelAddress), unsigned(spare)];
  return [
    [...counter, ...counter, Op.load, 0, 0, ...constant(1), Op.subtract, Op.localTee, ...local, Op.store, 0, 0],
    [Op.localGet, ...local, ...constant(0), Op.lessSigned],
    [Op.if, NO_RESULT, ...constant(loop), Op.call, ...unsigned(hooks.outOfFuel), Op.end],
  ].flat();
}

function checkedAccess(op: number, offset: number, { ramStart, ramEnd, hooks }: Checks, spare: number): number[] {
  const address = unsigned(spare);
  const isStore = op >= Op.store;
  const hook = unsigned(isStore ? hooks.store : hooks.load);
  const check = [
    offset === 0 ? [] : [...constant(offset), Op.add],
    [Op.localTee, ...address, ...constant(ramStart), Op.subtract, ...constant(ramEnd - ramStart), Op.atLeastUnsigned],
    [Op.if, I32, Op.localGet, ...address, ...constant(at(ACCESS_BYTES, op - Op.load)), Op.call, ...hook],
    [Op.else, Op.localGet, ...address, Op.end],
  ].flat();
  if (!isStore) return [...check, op, 0, 0];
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
  while (reader.offset < end) {
    const start = reader.offset;
    const op = reader.byte();
    if (op >= Op.load && op < Op.load + ACCESS_BYTES.length) {
      const [_alignment, offset] = [reader.unsigned(), reader.unsigned()];
      code.add(checkedAccess(op, offset, checks, spare), start);
      continue;
    }
    skipOperands(op, reader);
    code.add(reader.bytes.subarray(start, reader.offset), start);
    if (op === Op.loop) code.add(fuelCheck(checks, spare, start), reader.offset);
  }
  return code;
}

/** `wasm` must be valid, and have code. */
export function instrument(wasm: Uint8Array, checks: Checks): Instrumented {
  const sections = sectionsOf(wasm);
  const sectionOf = (id: number): Section => sections.find((section) => section.id === id) as Section;
  const types = new Reader(sectionOf(SectionId.type).content);
  const parameterCounts = types.list(() => {
    const [_form, parameters, _results] = [types.byte(), types.take(types.unsigned()), types.take(types.unsigned())];
    return parameters.length;
  });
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
