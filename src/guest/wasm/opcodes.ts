// The instructions of WebAssembly that the board looks at or adds, and how to step over the rest.
import { hexNumber } from '../../base/bytes.js';
import { refuse } from '../../base/errors.js';
import type { Reader } from './binary.js';

export const Op = {
  unreachable: 0x00,
  nop: 0x01,
  block: 0x02,
  loop: 0x03,
  if: 0x04,
  else: 0x05,
  end: 0x0b,
  branch: 0x0c,
  branchIf: 0x0d,
  branchTable: 0x0e,
  return: 0x0f,
  call: 0x10,
  callIndirect: 0x11,
  drop: 0x1a,
  select: 0x1b,
  localGet: 0x20,
  localSet: 0x21,
  localTee: 0x22,
  globalSet: 0x24,
  load: 0x28,
  store: 0x36,
  lastStore: 0x3e,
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

const WITHOUT_OPERANDS: number[] = [Op.unreachable, Op.nop, Op.else, Op.end, Op.return, Op.drop, Op.select];
const WITH_ONE_OPERAND: number[] = [Op.block, Op.loop, Op.if, Op.branch, Op.branchIf, Op.call, Op.const, Op.const64];
const LAST_SATURATING_CONVERSION = 7;

export interface Instruction {
  readonly op: number;
  /** The last of its operands that is a number: a label, a local, or the offset of a load or store. Otherwise 0. */
  readonly operand: number;
  readonly start: number;
  readonly end: number;
}

export const isStore = (op: number): boolean => op >= Op.store && op <= Op.lastStore;
export const isAccess = (op: number): boolean => op >= Op.load && op <= Op.lastStore;

/** How many numbers follow. Any other operand is stepped over. */
function numbersAfter(op: number, reader: Reader): number {
  if (WITHOUT_OPERANDS.includes(op) || (op > Op.constDouble && op <= Op.lastNumeric)) return 0;
  if (WITH_ONE_OPERAND.includes(op) || (op >= Op.localGet && op <= Op.globalSet)) return 1;
  if (isAccess(op) || op === Op.callIndirect) return 2;
  if (op === Op.branchTable) return reader.unsigned() + 1;
  if (op === Op.constFloat || op === Op.constDouble) {
    reader.take(op === Op.constFloat ? 4 : 8);
    return 0;
  }
  if (op === Op.extended && reader.unsigned() <= LAST_SATURATING_CONVERSION) return 0;
  return refuse('the program', `uses an extension of WebAssembly that the board lacks (opcode ${hexNumber(op)})`);
}

/** Up to the offset `end`. */
export function* readInstructions(reader: Reader, end: number): Generator<Instruction> {
  while (reader.offset < end) {
    const start = reader.offset;
    const op = reader.byte();
    let operand = 0;
    for (let left = numbersAfter(op, reader); left > 0; left--) operand = reader.unsigned();
    yield { op, operand, start, end: reader.offset };
  }
}
