// Boots a firmware on one flash, and gathers all that two boots are compared by.
import { Flash } from '../../drivers/flash/flash.js';
import type { FlashSpec } from '../../drivers/flash/spec.js';
import type { Entry } from '../sweep/cuts.js';
import { type Contents, type ContentsReader, changedKeys, goneKeys } from './contents.js';
import { applyRecorded, type Cells, type Extent, hullOf } from './journal.js';
import type { OutputChecks } from './output-checks.js';
import type { Boot, Simulator } from './simulator.js';

export interface Observation extends Boot {
  /** The first line of each error, by its signature. */
  readonly errors: ReadonlyMap<string, string>;
  /** What is stored afterwards. */
  readonly contents: Contents;
}

/** Keys that one erase took away. */
export interface Destruction {
  readonly erase: Entry;
  readonly keys: readonly string[];
}

export interface ObserverSetup {
  readonly spec: FlashSpec;
  readonly stores: readonly Extent[];
  readonly reader: ContentsReader;
  readonly checks: OutputChecks;
}

export class Observer {
  readonly #simulator: Simulator;
  readonly #setup: ObserverSetup;
  /** Where a boot's operations are done again one by one. */
  readonly #copy: Flash;

  constructor(simulator: Simulator, setup: ObserverSetup) {
    this.#simulator = simulator;
    this.#setup = setup;
    this.#copy = new Flash(setup.spec, { isShared: false });
  }

  /** As the last boot left it. */
  get flashLeft(): Cells {
    return this.#simulator;
  }

  async observe(flash: Cells): Promise<Observation> {
    const { checks, reader } = this.#setup;
    const boot = await this.#simulator.boot(flash);
    return { ...boot, errors: checks.errorsIn(boot.lines), contents: await reader.read(this.#simulator) };
  }

  /**
   * A firmware that writes its values in every boot hides what its mount has destroyed. So the erases are looked at that
   * come while the flash still holds one of the `clean` contents.
   */
  async destructionBy(
    entries: readonly Entry[],
    flash: Cells,
    clean: readonly Contents[],
  ): Promise<Destruction | undefined> {
    const { reader, stores } = this.#setup;
    const lastErase = entries.findLastIndex(({ kind }) => kind === 'erase');
    if (lastErase < 0 || stores.length === 0) return undefined;
    const copy = this.#copyOf(flash);
    for (const entry of entries.slice(0, lastErase + 1)) {
      const before = entry.kind === 'erase' ? await reader.read(copy) : undefined;
      applyRecorded(copy, entry);
      if (!before) continue;
      if (!isAmong(before, clean)) break;
      const gone = goneKeys(before, await reader.read(copy));
      const keys = gone.filter((key) => clean.every((contents) => contents.has(key)));
      if (keys.length > 0) return { erase: entry, keys };
    }
    return undefined;
  }

  /** A boot's recovery ends before the first write that stores something other than one of the `clean` contents. */
  async recoveryIn(entries: readonly Entry[], flash: Cells, clean: readonly Contents[]): Promise<readonly Entry[]> {
    const { reader } = this.#setup;
    const copy = this.#copyOf(flash);
    let contents = await reader.read(copy);
    for (const [index, entry] of entries.entries()) {
      applyRecorded(copy, entry);
      const next = await reader.read(copy);
      if (entry.kind === 'write' && !isAmong(next, [contents, ...clean])) return entries.slice(0, index);
      contents = next;
    }
    return entries;
  }

  #copyOf(flash: Cells): Flash {
    const { offset, size } = hullOf(this.#setup.stores);
    this.#copy.load(flash.snapshot(offset, size), offset);
    return this.#copy;
  }
}

function isAmong(contents: Contents, all: readonly Contents[]): boolean {
  return all.some((other) => changedKeys(contents, other).length === 0);
}
