// Boots a firmware on a given flash, through one of the recorder's fork servers. The file numbers, and the layouts of
// a request, a reply and the journal, are those of assets/recorder.c.
import { closeSync, constants, fstatSync, openSync, read, readSync, writeSync } from 'node:fs';
import { constants as system } from 'node:os';
import { promisify } from 'node:util';
import { NO_BYTES, readU32 } from '../../base/bytes.js';
import { refuse } from '../../base/errors.js';
import type { Entry } from '../sweep/cuts.js';
import type { BootReads } from '../sweep/subject.js';
import { consoleLines, type Ending, endingWithStatus, type Run } from './console.js';
import { type Cells, type Extent, hullOf } from './journal.js';

const FILES = { flash: 100, input: 101, console: 102, journal: 103, requests: 104, replies: 105 } as const;
const ENDINGS = ['exited', 'signalled', 'rebooted', 'overran', 'flooded'] as const;
const KINDS = ['read', 'write', 'erase'] as const;
const REPLY_WORDS = 6;
const OPERATION_BYTES = 16;

/** What the firmware is given for `{}`. */
export const FLASH_PATH = `/proc/self/fd/${FILES.flash}`;

export interface TimeLimits {
  readonly wallSeconds: number;
  readonly cpuSeconds: number;
}

export interface SimulatorSetup {
  /** Of the fork server. */
  readonly pid: number;
  readonly flashSize: number;
  /** Typed into the console in each boot. */
  readonly input: Uint8Array;
  readonly limits: TimeLimits;
  /** The flashes that will be booted differ only here, and where a boot has written. By default, anywhere. */
  readonly changing?: Extent;
  /** Waits for a boot on this thread, which is faster, but lets nothing else run. */
  readonly blocks?: boolean;
}

export interface Boot extends Run, BootReads {
  readonly entries: readonly Entry[];
  /** The console's bytes, and how many of them came before each entry. */
  readonly output: Uint8Array;
  readonly outputBefore: readonly number[];
  /** Empty unless asked for. */
  readonly extentsRead: readonly Extent[];
}

function endingOf(kind: number, code: number, lines: readonly string[]): Ending {
  switch (ENDINGS[kind]) {
    case 'signalled': {
      const name = Object.entries(system.signals).find(([, number]) => number === code)?.[0];
      return { kind: 'crash', text: name ?? `signal ${code}` };
    }
    case 'rebooted':
      return { kind: 'reboot', text: 'a reboot' };
    case 'overran':
      return { kind: 'hang', text: 'time limit' };
    case 'flooded':
      return { kind: 'hang', text: 'endless output' };
    default:
      return endingWithStatus(code, lines);
  }
}

function decodeJournal(bytes: Uint8Array): Pick<Boot, 'entries' | 'outputBefore' | 'extentsRead'> {
  const entries: Entry[] = [];
  const outputBefore: number[] = [];
  const extentsRead: Extent[] = [];
  for (let position = 0; position < bytes.length; ) {
    const word = (index: number): number => readU32(bytes, position + 4 * index);
    const [kind = 'read', offset, size, printed] = [KINDS[word(0)], word(1), word(2), word(3)];
    position += OPERATION_BYTES;
    if (kind === 'read') {
      extentsRead.push({ offset, size });
      continue;
    }
    const data = kind === 'write' ? bytes.slice(position, position + size) : NO_BYTES;
    position += data.length;
    entries.push({ kind, device: 0, offset, size, data });
    outputBefore.push(printed);
  }
  return { entries, outputBefore, extentsRead };
}

/** As `Cells`, it is the flash that the last boot left. */
export class Simulator implements Cells {
  /** The longest that a boot has taken. */
  slowestSeconds = 0;
  readonly #setup: SimulatorSetup;
  readonly #files: Record<keyof typeof FILES, number>;
  /** What may differ between the flash file and the next flash to boot. */
  #stale: Extent;
  #changing: Extent;

  constructor(setup: SimulatorSetup) {
    const open = (name: keyof typeof FILES, flags: number): number =>
      openSync(`/proc/${setup.pid}/fd/${FILES[name]}`, flags);
    const { O_RDONLY, O_WRONLY, O_RDWR, O_TRUNC, O_NONBLOCK } = constants;
    this.#setup = setup;
    this.#files = {
      flash: open('flash', O_RDWR | O_TRUNC),
      input: open('input', O_WRONLY | O_TRUNC),
      console: open('console', O_RDONLY),
      journal: open('journal', O_RDONLY),
      requests: open('requests', O_WRONLY | O_NONBLOCK),
      replies: open('replies', O_RDONLY),
    };
    writeSync(this.#files.input, setup.input);
    this.#stale = { offset: 0, size: setup.flashSize };
    this.#changing = setup.changing ?? this.#stale;
  }

  /** A flash simulator resizes its file to its own flash. */
  get fileSize(): number {
    return fstatSync(this.#files.flash).size;
  }

  async boot(flash: Cells, { journalsReads = false } = {}): Promise<Boot> {
    const { flashSize } = this.#setup;
    const { offset, size } = this.#stale;
    writeSync(this.#files.flash, flash.snapshot(offset, size), 0, size, offset);
    const [kind = 0, code = 0, consoleBytes = 0, journalBytes = 0, reads = 0, bytes = 0] =
      await this.#request(journalsReads);
    const output = this.#read('console', 0, consoleBytes);
    const lines = consoleLines(output);
    const ending = endingOf(kind, code, lines);
    // A boot that never ends may have made millions of operations, anywhere.
    const isEndless = ending.kind === 'hang';
    const journal = decodeJournal(this.#read('journal', 0, isEndless ? 0 : journalBytes));
    const written = journal.entries.filter((entry) => entry.offset + entry.size <= flashSize);
    this.#changing = hullOf([this.#changing, ...written]);
    this.#stale = isEndless ? { offset: 0, size: flashSize } : this.#changing;
    return { ending, lines, output, reads, bytes, ...journal };
  }

  snapshot(offset: number, size: number): Uint8Array {
    return this.#read('flash', offset, size);
  }

  close(): void {
    for (const file of Object.values(this.#files)) closeSync(file);
  }

  async #request(journalsReads: boolean): Promise<Uint32Array> {
    const { limits, blocks } = this.#setup;
    const { requests, replies } = this.#files;
    const reply = new Uint32Array(REPLY_WORDS);
    const started = performance.now();
    writeSync(requests, Uint32Array.of(limits.wallSeconds * 1000, limits.cpuSeconds, Number(journalsReads)));
    const received = blocks
      ? readSync(replies, reply)
      : (await promisify(read)(replies, reply, 0, reply.byteLength, null)).bytesRead;
    if (received !== reply.byteLength) refuse("the firmware's fork server", 'was ended in the middle of a boot');
    this.slowestSeconds = Math.max(this.slowestSeconds, (performance.now() - started) / 1000);
    return reply;
  }

  #read(name: keyof typeof FILES, offset: number, size: number): Uint8Array {
    const bytes = new Uint8Array(size);
    if (size > 0) readSync(this.#files[name], bytes, 0, size, offset);
    return bytes;
  }
}
