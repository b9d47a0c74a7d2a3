// A sweep mounts one area many thousand times, and few sectors change from one mount to the next. So what a mount has
// parsed is kept with the area, and used again for as long as the flash gives that sector the same stamp.
import { at } from '../base/errors.js';
import type { FlashArea, Sector } from './flash-area.js';

/** One stamp vouches for this many sectors, so that a mount of a large store asks for few. */
const GROUP_SECTORS = 8;

/** `outdated` is what was made of the sector before it changed. */
type Parse<Parsed> = (sector: number, outdated: Parsed | undefined) => Parsed;

interface Stamped extends Sector {
  stamp: number | undefined;
}

function spanOf(sectors: readonly Sector[]): Stamped {
  const offset = Math.min(...sectors.map((sector) => sector.offset));
  const end = Math.max(...sectors.map((sector) => sector.offset + sector.size));
  return { offset, size: end - offset, stamp: undefined };
}

export class SectorMemo<Parsed> {
  readonly #area: FlashArea;
  readonly #sectors: readonly Stamped[];
  readonly #groups: Stamped[] = [];
  readonly #parsed: Parsed[] = [];

  constructor(area: FlashArea, sectors: readonly Sector[]) {
    this.#area = area;
    this.#sectors = sectors.map(({ offset, size }) => ({ offset, size, stamp: undefined }));
    for (let first = 0; first < sectors.length; first += GROUP_SECTORS) {
      this.#groups.push(spanOf(sectors.slice(first, first + GROUP_SECTORS)));
    }
  }

  isFor(sectors: readonly Sector[]): boolean {
    const own = this.#sectors;
    return (
      sectors.length === own.length &&
      sectors.every(({ offset, size }, index) => offset === own[index]?.offset && size === own[index].size)
    );
  }

  of(sector: number, parse: Parse<Parsed>): Parsed {
    const place = at(this.#sectors, sector);
    const stamp = this.#area.stamp(place.offset, place.size);
    const known = this.#parsed[sector];
    if (known && stamp !== undefined && stamp === place.stamp) return known;
    const parsed = parse(sector, known);
    this.#parsed[sector] = parsed;
    place.stamp = stamp;
    this.#groupOf(sector).stamp = undefined;
    return parsed;
  }

  /** By default all sectors. No others are read. */
  range(parse: Parse<Parsed>, start = 0, end = this.#sectors.length): Parsed[] {
    for (let first = start - (start % GROUP_SECTORS); first < end; first += GROUP_SECTORS) {
      const group = this.#groupOf(first);
      const stamp = this.#area.stamp(group.offset, group.size);
      if (stamp !== undefined && stamp === group.stamp) continue;
      const next = Math.min(first + GROUP_SECTORS, this.#sectors.length);
      for (let sector = Math.max(first, start); sector < Math.min(next, end); sector++) this.of(sector, parse);
      if (first >= start && next <= end) group.stamp = stamp;
    }
    return this.#parsed.slice(start, end);
  }

  #groupOf(sector: number): Stamped {
    return at(this.#groups, Math.floor(sector / GROUP_SECTORS));
  }
}
