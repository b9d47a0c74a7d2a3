// For a replay: what the C did to the flash and what it printed, in order, each operation with the lines that made it.
import { basename } from 'node:path';
import { hexNumber } from '../../base/bytes.js';
import type { FlashOperation } from '../../drivers/flash/flash.js';
import type { Guest } from '../../guest/guest.js';
import { describeFrame } from '../../guest/source-map.js';
import type { Evidence } from '../sweep/finding.js';
import type { Phase } from '../sweep/subject.js';

const OPERATIONS_BEFORE = 8;
const OPERATIONS_AFTER = 3;
const MOST_LINES = 200;
const MOST_LINE_CHARACTERS = 500;
const SHOWN_FRAMES = 3;

/** In a replay, the expectation of the cut's phase also carries what led up to it. */
export interface Traced {
  readonly trace?: Evidence;
}

function describeOperation(operation: FlashOperation, guest: Guest): string {
  const size = operation.kind === 'write' ? operation.data.length : operation.size;
  const frames = guest.frames().slice(0, SHOWN_FRAMES);
  const calls = frames.map((frame) => describeFrame({ ...frame, file: basename(frame.file) })).join(' < ');
  return `${operation.kind} ${size} bytes at ${hexNumber(operation.offset)}  ${calls}`;
}

/** Listens to a guest whose flash is on a rig. Operations are numbered from 0, as in a cut's id. */
export class Trace {
  readonly #cut: number | undefined;
  readonly #decoder = new TextDecoder();
  readonly #stop: () => void;
  #lines: string[] = [];
  #skipped = 0;
  #unfinished = '';
  #operations = 0;

  /** With `cut`, it keeps only what is near that operation. */
  constructor(guest: Guest, cut?: number) {
    const flash = guest.flash.cells;
    const { probe } = flash;
    const noteBoot = (): void => this.#add('boot');
    this.#cut = cut;
    flash.probe = {
      ...probe,
      onOperation: (operation) => {
        probe?.onOperation?.(operation);
        const mark = this.#operations === cut ? 'cut >' : '';
        if (this.#isNear) this.#add(`${mark.padEnd(5)} ${this.#operations}: ${describeOperation(operation, guest)}`);
        this.#operations++;
      },
    };
    guest.onOutput = (bytes) => this.#print(this.#decoder.decode(bytes, { stream: true }));
    guest.onBoot.push(noteBoot);
    this.#stop = () => {
      flash.probe = probe;
      guest.onOutput = undefined;
      guest.onBoot.splice(guest.onBoot.indexOf(noteBoot), 1);
    };
  }

  stop(): void {
    this.#stop();
  }

  evidence(title: string): Evidence {
    this.#endLine();
    const more = this.#skipped > 0 ? [`and ${this.#skipped} more lines`] : [];
    return { title, lines: [...this.#lines, ...more] };
  }

  get #isNear(): boolean {
    const distance = this.#operations - (this.#cut ?? this.#operations);
    return distance >= -OPERATIONS_BEFORE && distance <= OPERATIONS_AFTER;
  }

  #print(text: string): void {
    if (!this.#isNear) return;
    for (const [index, part] of text.replaceAll('\r', '').split('\n').entries()) {
      if (index > 0) this.#endLine();
      this.#unfinished = (this.#unfinished + part).slice(0, MOST_LINE_CHARACTERS);
    }
  }

  #endLine(): void {
    const line = this.#unfinished;
    this.#unfinished = '';
    if (line !== '') this.#add(`      | ${line}`);
  }

  #add(line: string): void {
    if (!this.#isNear) return;
    this.#endLine();
    const isBeforeCut = this.#cut !== undefined && this.#operations <= this.#cut;
    if (isBeforeCut) this.#lines = [...this.#lines.slice(-MOST_LINES / 2), line];
    else if (this.#lines.length < MOST_LINES) this.#lines.push(line);
    else this.#skipped++;
  }
}

/** The trace of the recording that a replay of this cut needs, if there is a replay. */
export function traceForReplay(guest: Guest, replay: string | undefined): Trace | undefined {
  return replay === undefined ? undefined : new Trace(guest, Number.parseInt(replay, 10));
}

export function* withTrace(phases: Iterable<Phase<object>>, trace: Trace | undefined): Generator<Phase<Traced>> {
  for (const phase of phases) {
    const evidence = trace?.evidence('Around the cut, on good power');
    yield evidence ? { ...phase, expectation: { ...phase.expectation, trace: evidence } } : phase;
  }
}

/** Runs a check. In a replay it shows the trace that led to the cut, and then that of the check. */
export function showingTraces<Result>(
  guest: Guest,
  show: ((evidence: Evidence) => void) | undefined,
  { trace: before }: Traced,
  check: () => Result,
): Result {
  if (!show) return check();
  if (before) show(before);
  const trace = new Trace(guest);
  try {
    return check();
  } finally {
    trace.stop();
    show(trace.evidence('After the cut'));
  }
}
