// Reads the line tables of DWARF 4 (section 6.2 of the standard), which tell the source line of each instruction.
import { readU16, readU32 } from '../../base/bytes.js';
import { Reader } from './binary.js';

const Standard = { extended: 0, copy: 1, advancePc: 2, advanceLine: 3, setFile: 4, constAddPc: 8, fixedAdvancePc: 9 };
const Extended = { endSequence: 1, setAddress: 2 };

/** The code from `start` up to `end` came from this line. */
export interface LineRange {
  readonly start: number;
  readonly end: number;
  readonly file: string;
  readonly line: number;
}

interface Header {
  readonly lineBase: number;
  readonly lineRange: number;
  readonly opcodeBase: number;
  readonly operandCounts: Uint8Array;
  readonly files: readonly string[];
}

function readHeader(unit: Reader): Header {
  // The header's length, and three fields that have one value for WebAssembly.
  unit.take(7);
  const lineBase = (unit.byte() << 24) >> 24;
  const lineRange = unit.byte();
  const opcodeBase = unit.byte();
  const operandCounts = unit.take(opcodeBase - 1);
  const folders = [''];
  for (let name = unit.text(); name !== ''; name = unit.text()) folders.push(`${name}/`);
  const files = [''];
  for (let name = unit.text(); name !== ''; name = unit.text()) {
    const [folder, _time, _size] = [unit.unsigned(), unit.unsigned(), unit.unsigned()];
    files.push(`${folders[folder] ?? ''}${name}`.replace(/^(\.\/)+/, ''));
  }
  return { lineBase, lineRange, opcodeBase, operandCounts, files };
}

function readUnit(unit: Reader, ranges: LineRange[]): void {
  const { lineBase, lineRange, opcodeBase, operandCounts, files } = readHeader(unit);
  let [address, file, line] = [0, 1, 1];
  let open: Omit<LineRange, 'end'> | undefined;
  const addRow = (): void => {
    // Line 0 marks code that belongs to no one line, such as a loop's head. It mostly leads up to the next.
    const start = open?.line === 0 ? open.start : address;
    if (open && open.line !== 0) ranges.push({ ...open, end: address });
    open = { start, file: files[file] ?? '', line };
  };
  while (!unit.isAtEnd) {
    const op = unit.byte();
    if (op >= opcodeBase) {
      address += Math.floor((op - opcodeBase) / lineRange);
      line += lineBase + ((op - opcodeBase) % lineRange);
      addRow();
    } else if (op === Standard.extended) {
      const operation = unit.take(unit.unsigned());
      if (operation[0] === Extended.setAddress) address = readU32(operation, 1);
      if (operation[0] !== Extended.endSequence) continue;
      if (open) ranges.push({ ...open, end: address });
      [address, file, line, open] = [0, 1, 1, undefined];
    } else if (op === Standard.copy) addRow();
    else if (op === Standard.advancePc) address += unit.unsigned();
    else if (op === Standard.advanceLine) line += unit.signed();
    else if (op === Standard.setFile) file = unit.unsigned();
    else if (op === Standard.constAddPc) address += Math.floor((255 - opcodeBase) / lineRange);
    else if (op === Standard.fixedAdvancePc) address += readU16(unit.take(2), 0);
    else for (let count = operandCounts[op - 1] ?? 0; count > 0; count--) unit.unsigned();
  }
}

/** Functions that the linker dropped keep their lines, at addresses beyond any code. */
export function readLines(debugLine: Uint8Array): LineRange[] {
  const ranges: LineRange[] = [];
  const section = new Reader(debugLine);
  while (!section.isAtEnd) {
    const unit = new Reader(section.take(readU32(section.take(4), 0)));
    if (readU16(unit.take(2), 0) === 4) readUnit(unit, ranges);
  }
  return ranges;
}
