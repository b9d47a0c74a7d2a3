import { at } from '../../base/errors.js';
import type { PageLayout } from '../../drivers/flash/page-layout.js';
import { joinBoots } from './boots.js';
import { FailureGroups } from './groups.js';
import type { Job, JobReport } from './job.js';
import type { BootSummary, Mark, PageTally, SweepResult } from './result.js';

const MAX_MARKS = 512;

/** Marks along the workload. Neighbours are joined as it grows, with the same outcome in any order. */
export class Series {
  stride = 1;
  #marks = new Map<number, Mark>();

  add(mark: Mark): void {
    this.widenFor(mark.operation);
    const slot = Math.floor(mark.operation / this.stride);
    const known = this.#marks.get(slot);
    const first = known && known.operation <= mark.operation ? known : mark;
    this.#marks.set(slot, { ...first, count: mark.count + (known?.count ?? 0) });
  }

  widenFor(operation: number): void {
    if (operation < this.stride * MAX_MARKS) return;
    while (operation >= this.stride * MAX_MARKS) this.stride *= 2;
    const marks = [...this.#marks.values()];
    this.#marks = new Map();
    for (const mark of marks) this.add(mark);
  }

  list(operations: number): Mark[] {
    this.widenFor(operations);
    return [...this.#marks.values()].sort((a, b) => a.operation - b.operation);
  }
}

type Counts = Pick<SweepResult, 'cuts' | 'failures' | 'groups' | 'boots' | 'pages' | 'timeline'>;
type Mutable<Shape> = { -readonly [Name in keyof Shape]: Shape[Name] };

/** Adds up the reports of a sweep's jobs. */
export class Tally {
  readonly #layouts: readonly PageLayout[];
  readonly #groups = new FailureGroups();
  readonly #pages: Map<number, Mutable<PageTally>>[];
  readonly #series = { write: new Series(), erase: new Series(), failure: new Series() };
  #boots: BootSummary | undefined;
  #cuts = 0;
  #failures = 0;

  constructor(layouts: readonly PageLayout[]) {
    this.#layouts = layouts;
    this.#pages = layouts.map(() => new Map());
  }

  add({ sites }: Job, report: JobReport): void {
    for (const group of report.groups) this.#groups.add(group);
    this.#boots = joinBoots(this.#boots, report.boots);
    for (const [index, { number: operation, entry }] of sites.entries()) {
      const cuts = at(report.cuts, index);
      const failures = at(report.failures, index);
      this.#cuts += cuts;
      this.#failures += failures;
      const range = { device: entry?.device ?? 0, offset: entry?.offset ?? 0, size: entry ? entry.size : 0 };
      if (failures > 0) this.#series.failure.add({ operation, count: failures, ...range });
      if (!entry) continue;
      this.#series[entry.kind].add({ operation, count: 1, ...range });
      const pages = this.#pagesIn(range.device, range.offset, range.size);
      for (const page of pages) page[`${entry.kind}s`]++;
      at(pages, 0).cuts += cuts;
      at(pages, 0).failures += failures;
    }
  }

  counts(operations: number): Counts {
    const { write, erase, failure } = this.#series;
    const marks = {
      writes: write.list(operations),
      erases: erase.list(operations),
      failures: failure.list(operations),
    };
    return {
      cuts: this.#cuts,
      failures: this.#failures,
      groups: this.#groups.list(),
      boots: this.#boots,
      pages: this.#pages.flatMap((pages) => [...pages.values()].sort((a, b) => a.offset - b.offset)),
      timeline: { stride: write.stride, ...marks },
    };
  }

  #pagesIn(device: number, start: number, length: number): Mutable<PageTally>[] {
    const known = at(this.#pages, device);
    return at(this.#layouts, device)
      .pages(start, length)
      .map(({ index, offset, size }) => {
        const page = known.get(index) ?? { device, offset, size, writes: 0, erases: 0, cuts: 0, failures: 0 };
        known.set(index, page);
        return page;
      });
  }
}
