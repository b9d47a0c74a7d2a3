// Finds NVS and ZMS. Neither stores its geometry, so each likely sector size is tried on the sector ends that were found.

import { alignUp, isFilledWith } from '../../../../base/bytes.js';
import { at } from '../../../../base/errors.js';
import { endOf, intersection, type Region } from '../../../../images/memory-image.js';
import { uniformSectors } from '../../../../storage/flash-area.js';
import { type Format, isValid, type SectorScan } from '../../../../storage/key-value/format.js';
import { holdsData } from '../../../../storage/key-value/scan.js';
import {
  greatestDivisor,
  partitionAt,
  SEARCH_STEP,
  type Sighting,
  type Span,
  USUAL_SECTOR_BYTES,
} from '../../store.js';
import { widened } from '../room.js';
import { isClosedRightly, sectorFit, writeBlockOf } from './geometry.js';
import type { AnyId, StoreKind, Variant } from './sector-ends.js';
import { splitStores } from './split.js';

/** Between two sector ends that are found in one store lie at most the spare and a damaged sector. */
const MAX_STRIDE = 3;
const SAMPLED_SECTORS = 8;
const MIN_SLOTS = 5;
const multiples = (unit: number, count: number): number[] =>
  Array.from({ length: count }, (_, index) => (index + 1) * unit);
/** In the order of preference. */
const LIKELY_SIZES = [
  ...[4, 8, 2, 1, 16, 32, 64, 128, 256, 1 / 2, 1 / 4, 1 / 8, 1 / 16].map((kib) => kib * 1024),
  ...multiples(USUAL_SECTOR_BYTES, 16),
  ...multiples(512, 16),
];

interface Top extends Variant {
  readonly end: number;
}

type Scan = SectorScan<AnyId>;

/** Among sure tops, a doubtful one must keep their spacing. */
function keepsSpacing({ end }: Top, sure: readonly Top[], reach: number): boolean {
  const near = sure.filter((other) => Math.abs(other.end - end) <= MAX_STRIDE * reach).map((other) => other.end);
  const [first] = near;
  if (first === undefined) return true;
  const spacing = near.reduce((divisor, other) => greatestDivisor(divisor, other - first), 0);
  return spacing > 0 ? (end - first) % spacing === 0 : end > first || first - end >= USUAL_SECTOR_BYTES / 2;
}

function topsIn(kind: StoreKind, { address, bytes }: Region): Top[] {
  const found: Top[] = [];
  for (let end = alignUp(address + SEARCH_STEP, SEARCH_STEP) - address; end <= bytes.length; end += SEARCH_STEP) {
    const variant = kind.probe(bytes, end);
    if (variant) found.push({ ...variant, end });
  }
  const sure = found.filter(({ isDoubtful }) => !isDoubtful);
  const tops = found.filter((top) => !top.isDoubtful || keepsSpacing(top, sure, kind.maxSectorBytes));
  // A sector's first values may happen to look like more entries on top of those of the sector before.
  return tops.filter(({ end, slotBytes, isDoubtful }, index) => {
    const distance = end - (tops[index - 1]?.end ?? -Infinity);
    return distance >= Math.max((isDoubtful ? 2 : 1) * SEARCH_STEP, MIN_SLOTS * slotBytes);
  });
}

class KeyValueSearch {
  readonly #kind: StoreKind;
  readonly #span: Span;
  readonly #tops: readonly Top[];

  constructor(kind: StoreKind, span: Span) {
    this.#kind = kind;
    this.#span = span;
    this.#tops = topsIn(kind, span);
  }

  find(): Sighting[] {
    const sightings: Sighting[] = [];
    for (let index = 0; index < this.#tops.length; ) {
      const sectorSize = this.#bestSize(index);
      const chain = sectorSize ? this.#chain(index, sectorSize) : [];
      if (sectorSize) sightings.push(...this.#storesIn(chain, sectorSize));
      index += Math.max(1, chain.length);
    }
    return sightings;
  }

  /** The tops from `index` on that suit one sector size. */
  #chain(index: number, sectorSize: number, limit = Infinity): Top[] {
    const chain = [at(this.#tops, index)];
    for (let next = this.#tops[index + 1]; next && chain.length < limit; next = this.#tops[index + chain.length]) {
      const last = at(chain, chain.length - 1);
      const stride = (next.end - last.end) / sectorSize;
      if (!Number.isInteger(stride) || stride > MAX_STRIDE || next.slotBytes !== last.slotBytes) break;
      chain.push(next);
    }
    return chain;
  }

  #bestSize(index: number): number | undefined {
    const top = at(this.#tops, index);
    const room = Math.min(this.#kind.maxSectorBytes, top.end - (this.#tops[index - 1]?.end ?? 0));
    const isPossible = (size: number): boolean =>
      size <= room && size >= MIN_SLOTS * top.slotBytes && size % SEARCH_STEP === 0;
    const distance = (this.#tops[index + 1]?.end ?? 0) - top.end;
    if (isPossible(distance) && this.#isClosedWith(top, distance)) return distance;
    let best: number | undefined;
    let most = -Infinity;
    for (const size of [...new Set([...LIKELY_SIZES, top.end, distance])].filter(isPossible)) {
      const chain = this.#chain(index, size, SAMPLED_SECTORS);
      const format = this.#formatFor(chain, size);
      const neighbours = chain.filter(({ end }, place) => end - size === chain[place - 1]?.end).length;
      const startsSpan = size === top.end && size <= USUAL_SECTOR_BYTES;
      const total = chain.reduce(
        (sum, { end }) => sum + sectorFit(format, this.#sectorEnding(format, end)),
        4 * neighbours + Number(startsSpan) / 2 + this.#layoutFit(top.end, size),
      );
      if (total > most) [best, most] = [size, total];
    }
    return best;
  }

  #isClosedWith(top: Top, sectorSize: number): boolean {
    const format = this.#formatFor([top], sectorSize);
    const bytes = this.#sectorEnding(format, top.end);
    const scan = format.scanSector(bytes, 0);
    return (
      isClosedRightly(format, bytes, scan) &&
      !scan.hasDamagedClose &&
      !scan.slots.some(({ state }) => state === 'damaged')
    );
  }

  /** From 0 to 3. A store begins with its partition, and its sectors are whole pages, most often one. */
  #layoutFit(end: number, sectorSize: number): number {
    const start = this.#span.address + end - sectorSize;
    const partition = partitionAt(this.#span, start + sectorSize - 1);
    if (!partition?.pageSize || start < partition.address || sectorSize % partition.pageSize !== 0) return 0;
    if ((start - partition.address) % sectorSize !== 0) return 0;
    return 2 + Number(start === partition.address) * 0.75 + Number(sectorSize === partition.pageSize) * 0.25;
  }

  #formatFor(chain: readonly Top[], sectorSize: number): Format<AnyId> {
    const { slotBytes, idBits } = at(chain, 0);
    const { bytes } = this.#span;
    // What is most often unwritten: a sector's top slots and their padding, its middle, and the next sector's middle.
    const backs = [
      8,
      slotBytes + 8,
      2 * slotBytes + 8,
      sectorSize / 4,
      sectorSize / 2,
      -sectorSize / 2,
      -1.5 * sectorSize,
    ];
    const samples = chain.slice(-SAMPLED_SECTORS).flatMap(({ end }) => backs.map((back) => end - back));
    const countOf = (value: number): number =>
      samples.filter((start) => isFilledWith(bytes, value, start, start + 8)).length;
    const geometry = {
      sectorSize,
      sectorCount: 2,
      writeBlockSize: slotBytes > this.#kind.entryBytes ? slotBytes : 1,
      eraseValue: countOf(0) > countOf(0xff) ? 0 : 0xff,
      explicitErase: this.#kind.format === 'nvs',
    };
    return this.#kind.create(geometry, { idBits });
  }

  #sectorEnding(format: Format<AnyId>, end: number): Uint8Array {
    return this.#span.bytes.subarray(end - format.geometry.sectorSize, end);
  }

  #storesIn(chain: readonly Top[], sectorSize: number, start = at(chain, 0).end - sectorSize): Sighting[] {
    const format = this.#formatFor(chain, sectorSize);
    const scans = multiples(sectorSize, (at(chain, chain.length - 1).end - start) / sectorSize).map((offset, sector) =>
      format.scanSector(this.#sectorEnding(format, start + offset), sector),
    );
    const isErased = (offset: number): boolean =>
      isFilledWith(this.#span.bytes, format.geometry.eraseValue, offset, offset + sectorSize);
    const margins = {
      isErasedBefore: isErased(start - sectorSize),
      isErasedAfter: isErased(start + scans.length * sectorSize),
      borders: this.#span.partitions.map(({ address }) => (address - this.#span.address - start) / sectorSize),
    };
    // Its spare can only be the sector before it, which an earlier store would otherwise take for its own.
    const needsSpare = scans.length > 1 && scans.every(holdsData) && margins.isErasedBefore && !margins.isErasedAfter;
    if (needsSpare && at(this.#tops, 0).end < start) return this.#storesIn(chain, sectorSize, start - sectorSize);
    return splitStores(scans, margins).map((own) =>
      this.#sighting(format, start + at(own, 0).sector * sectorSize, own),
    );
  }

  #sighting(format: Format<AnyId>, start: number, scans: readonly Scan[]): Sighting {
    const { sectorSize, eraseValue } = format.geometry;
    const used = scans.slice(0, scans.findLastIndex(({ state }) => state !== 'blank') + 1);
    const lastData = used.findLastIndex(holdsData);
    const endsClosed = lastData === used.length - 1 && used[lastData]?.state === 'closed';
    const startsWithSpare = (used[0]?.state === 'empty' || used[0]?.state === 'blank') && lastData > 0;
    const hasWrapped =
      startsWithSpare || (endsClosed && used.some(({ state }) => state !== 'closed' && state !== 'debris'));
    // ZMS gives its spare a header, so a blank one before it is no more than a cut recycling would leave.
    const [firstSlot] = used[0]?.slots ?? [];
    const copiedNothing = firstSlot !== undefined && isValid(firstSlot) && firstSlot.kind === 'marker';
    const mayHaveSpareBefore = this.#kind.format === 'nvs' || used[0]?.state === 'closed';
    // In a ring of two a collection copies all that there is, so here the sector before may have been lost.
    const hasOneSpare = lastData > 0 || !copiedNothing;
    const maxBefore = Number(!hasOneSpare || (mayHaveSpareBefore && used.every(holdsData)));
    const core = { address: this.#span.address + start, size: Math.max(1, used.length) * sectorSize };
    const span = this.#span;
    const writeBlockSize = writeBlockOf(format, scans);
    return {
      ...core,
      format: this.#kind.format,
      planWithin: (room) => {
        const whole = widened({ ...core, sectorSize, eraseValue, hasWrapped, maxBefore, hasOneSpare }, span, room);
        const isCutOff = lacksSpare(scans) && whole.size === core.size && endOf(core) + sectorSize > span.end;
        // No store has fewer than two sectors.
        const isLast =
          whole.size === sectorSize && !intersection(room, { address: whole.address + sectorSize, size: 1 });
        const address =
          isLast && whole.address - sectorSize >= room.address ? whole.address - sectorSize : whole.address;
        const count = Math.max(2, whole.size / sectorSize + Number(isCutOff && !isLast));
        const sectors = uniformSectors(count, sectorSize);
        return { format: this.#kind.format, address, size: count * sectorSize, sectors, writeBlockSize, eraseValue };
      },
    };
  }
}

/** Whether all sectors hold data, and no collection that was cut explains it. */
function lacksSpare(scans: readonly Scan[]): boolean {
  const { state, slots } = at(scans, scans.length - 1);
  const goesOnAfterCollection = slots.slice(0, -1).some((slot) => isValid(slot) && slot.kind === 'marker');
  return scans.slice(0, -1).every((scan) => scan.state === 'closed') && (state === 'closed' || goesOnAfterCollection);
}

export const findKeyValueStores = (kind: StoreKind, span: Span): Sighting[] => new KeyValueSearch(kind, span).find();
