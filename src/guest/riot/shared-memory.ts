// WebAssembly cannot set a call aside, so each thread of a program is an instance of its own, on a worker thread of
// its own. They share one memory, in which their stacks lie one below the other.
import { concatBytes, toBytes } from '../../base/bytes.js';
import { LAST_PID } from '../../kernel/riot/thread.js';
import { DATA_START, MEMORY_BYTES } from '../layout.js';
import { encodeSection, Reader, SectionId, sectionsOf, unsigned, withLength } from '../wasm/binary.js';
import { Wasm, type WasmMemory } from '../wasm/runtime.js';

const MEMORY_KIND = 2;
const SHARED_WITH_MAXIMUM = 3;
const PAGES = MEMORY_BYTES / 0x1_0000;
/** One for each thread that there can be, and one for interrupts. */
export const MAX_STACKS = LAST_PID + 1;

export const newSharedMemory = (): WasmMemory => new Wasm.Memory({ initial: PAGES, maximum: PAGES, shared: true });

export function stackTopOf(index: number, stackBytes: number): number {
  return DATA_START - index * stackBytes;
}

function withMemoryImport(content: Uint8Array): Uint8Array {
  const reader = new Reader(content);
  const count = Uint8Array.from(unsigned(reader.unsigned() + 1));
  const names = ['env', 'memory'].map((name) => withLength(toBytes(name)));
  const type = Uint8Array.of(MEMORY_KIND, SHARED_WITH_MAXIMUM, ...unsigned(PAGES), ...unsigned(PAGES));
  return encodeSection(SectionId.import, count, content.subarray(reader.offset), ...names, type);
}

/** The module with its memory imported. Only the first instance may give the variables their values. */
export function forSharedMemory(wasm: Uint8Array, isFirst: boolean): Uint8Array {
  const dropped: number[] = isFirst ? [SectionId.memory] : [SectionId.memory, SectionId.data, SectionId.dataCount];
  const sections = sectionsOf(wasm);
  const kept = sections
    .filter(({ id }) => !dropped.includes(id))
    .map(({ id, start, end, content }) =>
      id === SectionId.import ? withMemoryImport(content) : wasm.subarray(start, end),
    );
  return concatBytes([wasm.subarray(0, sections[0]?.start), ...kept]);
}
