// As much of ELF as it takes to tell whether a library can be preloaded into a program, and where its symbols are.

const MAGIC = 0x7f454c46;
const PROGRAM_INTERPRETER = 3;
const SYMBOL_TABLE = 2;
const DYNAMIC_SYMBOL_TABLE = 11;

/** The offsets of the fields that differ between the two word sizes. */
const LAYOUTS = {
  32: {
    header: { segments: 28, sections: 32, segmentSize: 42, sectionSize: 46 },
    section: { offset: 16, size: 20, link: 24 },
    symbol: { value: 4, bytes: 16 },
  },
  64: {
    header: { segments: 32, sections: 40, segmentSize: 54, sectionSize: 58 },
    section: { offset: 24, size: 32, link: 40 },
    symbol: { value: 8, bytes: 24 },
  },
} as const;

export interface Elf {
  readonly bits: 32 | 64;
  /** ELF's number for the processor. */
  readonly machine: number;
  /** Whether a dynamic loader starts it. */
  readonly isDynamic: boolean;
  readonly isStripped: boolean;
  /** The address of each symbol that it defines. */
  readonly symbols: ReadonlyMap<string, number>;
}

/** Undefined for any other kind of file. One that is cut short or damaged throws a RangeError. */
export function parseElf(bytes: Uint8Array): Elf | undefined {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  if (bytes.length < 4 || view.getUint32(0) !== MAGIC) return undefined;
  const bits = view.getUint8(4) === 1 ? 32 : 64;
  const isLittleEndian = view.getUint8(5) === 1;
  const { header, section, symbol } = LAYOUTS[bits];
  const u16 = (offset: number): number => view.getUint16(offset, isLittleEndian);
  const u32 = (offset: number): number => view.getUint32(offset, isLittleEndian);
  const word = (offset: number): number =>
    bits === 32 ? u32(offset) : Number(view.getBigUint64(offset, isLittleEndian));
  // In the header, the count of a table's rows follows the size of one.
  const rowsOf = (start: number, rowSize: number): number[] =>
    Array.from({ length: u16(rowSize + 2) }, (_, index) => word(start) + index * u16(rowSize));

  const sections = rowsOf(header.sections, header.sectionSize);
  const tableOf = (type: number): number | undefined => sections.find((row) => u32(row + 4) === type);
  const table = tableOf(SYMBOL_TABLE) ?? tableOf(DYNAMIC_SYMBOL_TABLE);
  const symbols = new Map<string, number>();
  if (table !== undefined) {
    const text = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    const names = word(word(header.sections) + u32(table + section.link) * u16(header.sectionSize) + section.offset);
    const start = word(table + section.offset);
    for (let row = start; row < start + word(table + section.size); row += symbol.bytes) {
      const name = names + u32(row);
      const address = word(row + symbol.value);
      if (address !== 0) symbols.set(text.toString('latin1', name, text.indexOf(0, name)), address);
    }
  }
  return {
    bits,
    machine: u16(18),
    isDynamic: rowsOf(header.segments, header.segmentSize).some((row) => u32(row) === PROGRAM_INTERPRETER),
    isStripped: tableOf(SYMBOL_TABLE) === undefined,
    symbols,
  };
}
