// A listing without addresses. Its bytes simply follow each other, so a line that is wrongly taken or left out would
// shift all after it. The listing is the kind of line that holds the most bytes, and a doubtful line in it is refused.
import { concatBytes, NO_BYTES } from '../../base/bytes.js';
import { at } from '../../base/errors.js';
import { MemoryImage } from '../memory-image.js';
import { refuseAt } from '../refusal.js';
import { endOfPrefix, withoutNumbers } from './addressing.js';
import { Collector } from './collector.js';
import type { Dump } from './form.js';
import { type HexLine, reverseGroups } from './hex-line.js';

const MIN_BYTES = 8;
/** Fewer lines than this behind a prefix are taken for log messages, such as a key or a hash. */
const MIN_PREFIXED_LINES = 4;
/** With more lines of odd lengths than this, a listing was not printed to one length, and they are not damage. */
const MAX_ODD_SHARE = 0.1;
const MAX_RUNS = 500_000;
/** A text column between bars or angles, or the end of a list or a string. */
const ENDING = /^(?:$|[|>[\]}"])/;

/** What tells one kind of line from another. */
interface Kind {
  /** The last word of the prefix, without numbers: a logger's module or level. */
  readonly tag: string;
  readonly hasPrefix: boolean;
  readonly groupBytes: number;
  readonly count: number;
  readonly isUnbroken: boolean;
  /** Whether the line is groups and a text column, and not groups amid other things. */
  readonly isClean: boolean;
  /** Whether a text column of just its length vouches for the line. */
  readonly isVouchedFor: boolean;
  readonly scatteredCount: number;
}

/** Neighbouring lines of one kind. */
interface Run {
  readonly kind: Kind;
  readonly line: number;
  /** Of its bytes, among those of all runs. */
  readonly offset: number;
  lines: number;
}

function kindOf(row: HexLine): Kind {
  const { groupBytes, count, isUnbroken, scatteredCount, rest } = row;
  const tag = withoutNumbers(endOfPrefix(row).trimEnd().split(/\s/).at(-1) ?? '');
  const isClean = ENDING.test(rest) || (count >= MIN_BYTES && rest.length <= count + 1 && scatteredCount === count);
  // Zephyr's column has a space after its eighth character.
  const column = rest.replace(/^[|>]|[|<]$/g, '').replace(/^(.{8}) /, '$1');
  const isVouchedFor = column.trimEnd().length === count;
  return { tag, hasPrefix: row.prefix !== '', groupBytes, count, isUnbroken, isClean, isVouchedFor, scatteredCount };
}

const keyOf = ({ tag, groupBytes, count, isUnbroken }: Kind): string => `${groupBytes} ${count} ${isUnbroken} ${tag}`;
const linesIn = (runs: readonly Run[]): number => runs.reduce((total, { lines }) => total + lines, 0);

/** Whether a line comes from another module of the logger. A prompt in front of a line does not make it so. */
function isForeign({ tag }: Kind, main: Kind): boolean {
  return [tag, main.tag].every((each) => /[a-z].*:$/i.test(each)) && !tag.endsWith(main.tag);
}

function belongs(kind: Kind, main: Kind): boolean {
  const isAlike = kind.groupBytes === main.groupBytes || (kind.isUnbroken && main.isUnbroken);
  if (!kind.isClean) return false;
  if (kind.tag === main.tag) return isAlike || (kind.isUnbroken && kind.groupBytes === 1);
  return isAlike && kind.count === main.count && !isForeign(kind, main);
}

/** Whether a line that is not of the listing has so much hex that it may once have been. */
function isMangled(kind: Kind, main: Kind): boolean {
  return !belongs(kind, main) && kind.scatteredCount * 2 > main.count && !(kind.isClean && isForeign(kind, main));
}

/** A line that may have lost or gained bytes. `laterLines` more of the listing follow `body`. */
function doubtfulRun(body: readonly Run[], main: Kind, laterLines: number): Run | undefined {
  const taken = body.filter(({ kind }) => belongs(kind, main));
  const odd = taken.filter(({ kind }) => kind.count !== main.count && !kind.isVouchedFor);
  // Behind a prefix, a line of another length has more likely taken a number of that prefix for a byte.
  const hasPrefixes = main.tag !== '' || taken.some(({ kind }) => kind.hasPrefix);
  const isRegular = hasPrefixes || linesIn(odd) <= (linesIn(taken) + laterLines) * MAX_ODD_SHARE;
  return body.find(({ kind }) => isMangled(kind, main)) ?? (isRegular ? odd[0] : undefined);
}

export class BareListing {
  readonly #file: string;
  readonly #collector: Collector;
  readonly #runs: Run[] = [];
  #size = 0;
  #orderEvidence = 0;
  readonly #breaks: { readonly line: number; readonly problem: string }[] = [];

  constructor(file: string) {
    this.#file = file;
    this.#collector = new Collector(file);
  }

  add(row: HexLine, line: number): void {
    const kind = kindOf(row);
    const run = this.#runs.at(-1);
    if (run && kind.isClean && run.kind.isClean && keyOf(run.kind) === keyOf(kind)) run.lines++;
    else this.#runs.push({ kind, line, offset: this.#size, lines: 1 });
    if (this.#runs.length > MAX_RUNS) {
      refuseAt({ file: this.#file, line }, `it has more than ${MAX_RUNS} stretches of hex between other lines`);
    }
    this.#collector.add(this.#size, row.bytes, 0, row.count, line);
    this.#size += row.count;
    this.#orderEvidence += row.orderEvidence();
  }

  /** Notes a line that stands for an unknown number of others. One after the listing's start is refused. */
  addBreak(line: number, problem: string): void {
    if (this.#breaks.length < MAX_RUNS) this.#breaks.push({ line, problem });
  }

  /** The usual line of the listing, and how many there are of it. Undefined if the lines make no listing. */
  main(): { readonly kind: Kind; readonly lines: number } | undefined {
    const totals = new Map<string, { kind: Kind; lines: number }>();
    for (const { kind, lines } of this.#runs.filter((run) => run.kind.isClean)) {
      totals.set(keyOf(kind), { kind, lines: lines + (totals.get(keyOf(kind))?.lines ?? 0) });
    }
    return [...totals.values()]
      .filter(({ kind, lines }) => lines >= MIN_PREFIXED_LINES || (kind.tag === '' && kind.count >= MIN_BYTES))
      .sort((a, b) => b.lines * b.kind.count - a.lines * a.kind.count)
      .find(({ kind, lines }) => lines * kind.count >= MIN_BYTES);
  }

  finish(main: Kind): Dump {
    const runs = this.#listing(main);
    const broken = this.#breaks.find(({ line }) => line > at(runs, 0).line);
    if (broken) refuseAt({ file: this.#file, line: broken.line }, broken.problem);
    const all = this.#collector.finish().regions[0]?.bytes ?? NO_BYTES;
    const isInOrder = main.groupBytes === 1 || this.#orderEvidence > 0 || (main.isUnbroken && main.count >= MIN_BYTES);
    const parts = runs.map(({ kind, offset, lines }) => {
      const bytes = all.subarray(offset, offset + lines * kind.count);
      if (isInOrder) reverseGroups(bytes, kind.groupBytes);
      return bytes;
    });
    const image = new MemoryImage([{ address: 0, bytes: concatBytes(parts) }]);
    return { form: isInOrder ? 'hex-log' : 'words', image, hasAddresses: false };
  }

  /** The runs from the first full line to the last, and a shorter one that ends them. */
  #listing(main: Kind): Run[] {
    const runs = this.#runs;
    const isFull = ({ kind }: Run): boolean => belongs(kind, main) && kind.count >= Math.min(main.count, MIN_BYTES);
    const [first, last] = [runs.findIndex(isFull), runs.findLastIndex(isFull)];
    // The line just before may be the listing's first, and damaged.
    const before = runs[first - 1];
    const isLeading = before && (isMangled(before.kind, main) || (main.tag !== '' && belongs(before.kind, main)));
    const body = runs.slice(isLeading && before.line + before.lines === runs[first]?.line ? first - 1 : first, last);
    const doubtful = doubtfulRun(body, main, at(runs, last).lines);
    if (doubtful) {
      const problem =
        doubtful.kind.count === main.count
          ? 'it has other text than the lines around it'
          : `it has ${doubtful.kind.count} readable bytes where the other lines have ${main.count}`;
      const advice = 'mend the line, or delete it if it is not of the dump';
      refuseAt({ file: this.#file, line: doubtful.line }, `${problem}, and there are no addresses; ${advice}`);
    }
    const tail = runs
      .slice(last + 1)
      .find(({ kind }, index) => belongs(kind, main) && (index === 0 || kind.isVouchedFor));
    return [...body.filter(({ kind }) => belongs(kind, main)), at(runs, last), ...(tail ? [tail] : [])];
  }
}
