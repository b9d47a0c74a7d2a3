// A journal as text. Its records begin with `brownout:` anywhere in a line, so a device can print them into its log;
// all other lines are the console. docs/reference/firmware.md describes them.
import { fromHex, hexNumber, isFilledWith, NO_BYTES, toHex } from '../../base/bytes.js';
import { at, hasCode, refuse } from '../../base/errors.js';
import { readUserFile, writeFileAtomically } from '../../base/files.js';
import type { BoardConfig } from '../../board/config.js';
import { Flash } from '../../drivers/flash/flash.js';
import { type FlashOptions, resolveFlashSpec, sizeOf } from '../../drivers/flash/spec.js';
import { type Place, quoted, refuseAt } from '../../images/refusal.js';
import { markedEncoding, unicodeDecoder } from '../../images/unicode.js';
import type { Entry } from '../sweep/cuts.js';
import { consoleLines } from './console.js';
import { type Device, deviceOf } from './device.js';
import { applyEntry, type ConsoleLine, type Journal, MAX_OPERATIONS } from './journal.js';

const VERSION = 1;
const MAX_FILE_BYTES = 256 * 1024 * 1024;
const BYTES_PER_LINE = 64;
const MARK = 'brownout: ';
/** A saved journal has each line of the console in such a record, so that none can pass for an operation. */
const CONSOLE = 'console ';
const DROPPED_MESSAGES = /--- \d+ messages dropped ---/;
const NUMBER = '(0x[\\da-f]+|\\d+)';
const HEX = '((?: [\\da-f]+)*)';
const RECORDS = {
  journal: { form: 'journal 1', pattern: ' (\\d+)' },
  flash: {
    form: 'flash 8x4096 write-block 4 erase-value 0xff',
    pattern: ` (\\d+x\\d+(?:\\+\\d+x\\d+)*) write-block ${NUMBER}(?: erase-value ${NUMBER})?( no-erase)?`,
  },
  boot: { form: 'boot', pattern: '' },
  load: { form: 'load OFFSET SIZE HEX', pattern: ` ${NUMBER} ${NUMBER}${HEX}` },
  write: { form: 'write OFFSET SIZE HEX', pattern: ` ${NUMBER} ${NUMBER}${HEX}` },
  more: { form: 'more HEX', pattern: HEX },
  erase: { form: 'erase OFFSET SIZE', pattern: ` ${NUMBER} ${NUMBER}` },
} as const;
const PATTERNS = new Map(
  Object.entries(RECORDS).map(([name, { pattern }]) => [name, new RegExp(`^${name}${pattern}$`, 'i')]),
);

function dataRecords(name: 'load' | 'write', offset: number, data: Uint8Array): string[] {
  return Array.from({ length: Math.ceil(data.length / BYTES_PER_LINE) }, (_, index) => {
    const hex = toHex(data.subarray(index * BYTES_PER_LINE, (index + 1) * BYTES_PER_LINE));
    return index === 0 ? `${MARK}${name} ${hexNumber(offset)} ${data.length} ${hex}` : `${MARK}more ${hex}`;
  });
}

function entryRecords({ kind, offset, size, data }: Entry): string[] {
  return kind === 'write' ? dataRecords(kind, offset, data) : [`${MARK}erase ${hexNumber(offset)} ${size}`];
}

function headRecords({ spec, start }: Journal): string[] {
  const { pages, writeBlockSize, eraseValue, explicitErase } = spec;
  const runs = pages.map(({ count, size }) => `${count}x${size}`).join('+');
  const figures = `write-block ${writeBlockSize} erase-value ${hexNumber(eraseValue)}${explicitErase ? '' : ' no-erase'}`;
  const records = [`${MARK}journal ${VERSION}`, `${MARK}flash ${runs} ${figures}`];
  for (let offset = 0; offset < start.length; offset += BYTES_PER_LINE) {
    const data = start.subarray(offset, offset + BYTES_PER_LINE);
    if (!isFilledWith(data, eraseValue)) records.push(...dataRecords('load', offset, data));
  }
  return records;
}

export function formatJournal(journal: Journal): string {
  const { entries, boots, lines } = journal;
  const parts = [headRecords(journal)];
  let done = 0;
  const catchUp = (operations: number): void => {
    for (; done < operations; done++) parts.push(entryRecords(at(entries, done)));
  };
  for (const [index, { entry, line }] of boots.entries()) {
    catchUp(entry);
    parts.push([`${MARK}boot`]);
    for (const { text, after } of lines.slice(line, boots[index + 1]?.line)) {
      catchUp(after);
      parts.push([`${MARK}${CONSOLE}${text}`.trimEnd()]);
    }
  }
  catchUp(entries.length);
  return `${parts.flat().join('\n')}\n`;
}

export const saveJournal = (path: string, journal: Journal): Promise<void> =>
  writeFileAtomically(path, formatJournal(journal), { ownerOnly: true });

/** A load, a write or an erase, whose bytes may go on in further records. */
interface Operation {
  readonly kind: 'load' | Entry['kind'];
  readonly offset: number;
  readonly size: number;
  readonly hex: string[];
  readonly place: Place;
}

class Parser {
  flash: FlashOptions | undefined;
  readonly loads: Operation[] = [];
  readonly operations: Operation[] = [];
  readonly boots: Journal['boots'][number][] = [];
  readonly lines: ConsoleLine[] = [];
  #last: Operation | undefined;

  read(line: string, place: Place): void {
    const start = line.indexOf(MARK);
    const record = line.slice(start + MARK.length);
    if (start < 0 && DROPPED_MESSAGES.test(line)) refuseAt(place, 'the log has dropped messages, and so operations');
    if (start < 0) this.#print(line);
    else if (`${record} `.startsWith(CONSOLE)) this.#print(record.slice(CONSOLE.length));
    else this.#readRecord(record.replace(/\s+/g, ' ').trim(), place);
  }

  #print(text: string): void {
    this.lines.push({ text, after: this.operations.length });
  }

  #readRecord(record: string, place: Place): void {
    const name = at(record.split(' '), 0) as keyof typeof RECORDS;
    const pattern = PATTERNS.get(name) ?? refuseAt(place, `there is no record ${quoted(name)}`);
    const [, ...fields] = pattern.exec(record) ?? refuseAt(place, `the record must be like "${RECORDS[name].form}"`);
    const [first = '', second = '', third = '', fourth] = fields;
    switch (name) {
      case 'journal':
        if (Number(first) !== VERSION) refuseAt(place, `this is version ${first}, and Brownout reads ${VERSION}`);
        return;
      case 'flash':
        this.flash = {
          pages: first.split('+').map((run) => ({ count: Number.parseInt(run, 10), size: Number(run.split(/x/i)[1]) })),
          writeBlockSize: Number(second),
          eraseValue: Number(third || 0xff),
          explicitErase: fourth === undefined,
        };
        return;
      case 'boot':
        this.boots.push({ entry: this.operations.length, line: this.lines.length });
        return;
      case 'more':
        if (!this.#last || this.#last.kind === 'erase') refuseAt(place, '"more" must follow a write or a load');
        this.#last.hex.push(first);
        return;
      default:
        this.#add({ kind: name, offset: Number(first), size: Number(second), hex: [third], place });
    }
  }

  #add(operation: Operation): void {
    const { kind, place } = operation;
    if (kind === 'load' && this.operations.length > 0) refuseAt(place, 'a load must come before all writes and erases');
    if (this.operations.length === MAX_OPERATIONS) refuseAt(place, `the limit is ${MAX_OPERATIONS} operations`);
    const list = kind === 'load' ? this.loads : this.operations;
    if (operation.size > 0) list.push(operation);
    this.#last = operation;
  }
}

function dataOf({ kind, size, hex, place }: Operation): Uint8Array {
  if (kind === 'erase') return NO_BYTES;
  const digits = hex.join('').replaceAll(' ', '');
  if (digits.length === 2 * size) return fromHex(digits);
  return refuseAt(place, `the ${kind} has ${digits.length} hex digits, not ${2 * size}; the log may have lost a line`);
}

/** Does an operation on the flash, and blames its line if the flash refuses. */
function attempt({ place }: Operation, action: () => void): void {
  try {
    action();
  } catch (error) {
    if (!hasCode(error, 'EINVAL')) throw error;
    refuseAt(place, `${error.detail}; offsets count from the start of the flash, and --flash gives its pages`);
  }
}

/** The journal's own geometry counts where the user gives none. A flash of the part's size keeps its partitions. */
async function deviceFor(stated: FlashOptions | undefined, board: BoardConfig, path: string): Promise<Device> {
  const part = await deviceOf(board);
  if (!stated?.pages || (board.flash?.pages ?? board.flash?.size) !== undefined) return part;
  const flash = { ...stated, ...board.flash };
  const size = sizeOf(stated.pages);
  if (size === part.start.length) return { ...part, spec: resolveFlashSpec(flash, part.spec) };
  if ((board.buildDir ?? board.preset) === undefined) return deviceOf({ ...board, flash });
  return refuse(path, `is for a flash of ${size} bytes, but the part's has ${part.start.length}`);
}

/** A serial log has stray bytes, such as the zeros of a reset, which are no reason to refuse it. */
async function readLog(path: string): Promise<string[]> {
  const bytes = await readUserFile(path, MAX_FILE_BYTES);
  const text = unicodeDecoder(markedEncoding(bytes) ?? 'utf-8')(bytes).replaceAll('\0', '');
  return consoleLines(text.includes('\n') ? text : text.replaceAll('\r', '\n'));
}

export async function readJournal(
  path: string,
  board: BoardConfig = {},
): Promise<{ device: Device; journal: Journal }> {
  const parser = new Parser();
  for (const [index, line] of (await readLog(path)).entries()) parser.read(line, { file: path, line: index + 1 });
  const { loads, operations, boots, lines } = parser;
  if (operations.length === 0) refuseAt({ file: path }, `there is no "${MARK}write" or "${MARK}erase" in it`);
  const device = await deviceFor(parser.flash, board, path);
  const flash = new Flash(device.spec, { isShared: false });
  flash.load(device.start);
  for (const load of loads) attempt(load, () => flash.load(dataOf(load), load.offset));
  const start = flash.snapshot();
  const entries = operations.map((operation) => {
    const { kind, offset, size } = operation;
    const entry = { kind: kind as Entry['kind'], device: 0, offset, size, data: dataOf(operation) };
    attempt(operation, () => applyEntry(flash, entry));
    return entry;
  });
  const allBoots = [{ entry: 0, line: 0 }, ...(boots[0]?.entry === 0 ? boots.slice(1) : boots)];
  return { device: { ...device, start }, journal: { spec: device.spec, start, entries, boots: allBoots, lines } };
}
