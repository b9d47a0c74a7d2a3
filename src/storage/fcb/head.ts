// The writing end of a mounted FCB. It opens sectors, and gives each entry its place, its length and its end marker.
import { hexNumber, padded, readU8 } from '../../base/bytes.js';
import { BrownoutError, checkInteger } from '../../base/errors.js';
import { MAX_ENTRY_BYTES } from './format.js';
import type { Position } from './mount.js';
import type { FcbSectors, Located } from './sectors.js';

export interface HeadOptions {
  readonly magic: number;
  readonly version: number;
  readonly scratchCount: number;
  readonly isSafe: boolean;
}

export class FcbHead {
  readonly position: Position;
  readonly #sectors: FcbSectors;
  readonly #options: HeadOptions;

  /** `start` is what the mount found: a position, or the sector in which an unused FCB must begin. */
  constructor(sectors: FcbSectors, options: HeadOptions, start: Position | number) {
    this.#sectors = sectors;
    this.#options = options;
    if (typeof start === 'object') {
      this.position = start;
    } else {
      this.position = { oldest: start, active: start, activeId: 0, activeOffset: 0, isBlankAhead: true };
      this.#open(start, 0);
    }
  }

  /** Scratch sectors included. */
  freeSectorCount(): number {
    const { oldest, active } = this.position;
    const { count } = this.#sectors;
    return (oldest - active - 1 + count) % count;
  }

  openNext(): void {
    this.#open(this.#sectors.after(this.position.active), this.position.activeId + 1);
  }

  reserve(length: number): Located {
    const location = this.#makeRoom(length);
    this.#writeLength(location);
    return location;
  }

  append(payload: Uint8Array): Located {
    const sectors = this.#sectors;
    const { format, area } = sectors;
    const location = this.#makeRoom(payload.length);
    const { sector, dataOffset } = location;
    const isLengthWhole = this.#writeLength(location);
    const isPayloadWhole = sectors.write(sector, dataOffset, padded(payload, area.writeBlockSize, area.eraseValue));
    // Zephyr reads the entry back for its CRC. Cells that took what was written, and need no seal, spare that.
    const marker = format.markerForPayload(payload);
    if (isLengthWhole && isPayloadWhole && marker !== area.eraseValue) {
      sectors.write(sector, format.markerOffset(location), format.encodeMarker(marker));
      return location;
    }
    return this.finish(location) ? location : this.append(payload);
  }

  // A safe mount voids a last entry that could be torn. So a genuine entry that looks that way (about one in 65,536)
  // gets a void entry after it as a seal. If the seal has no room, the entry is voided and the result is false.
  finish(location: Located): boolean {
    const sectors = this.#sectors;
    const { format, area } = sectors;
    const { sector, offset } = location;
    const { active, activeOffset } = this.position;
    const bytes = sectors.read(sector, offset, format.endOf(location) - offset);
    if (format.decodeLength(offset, readU8(bytes, 0), readU8(bytes, 1)) === undefined) {
      throw new BrownoutError('ENOTSUP', `no entry was reserved at ${hexNumber(offset)} of sector ${sector}`);
    }
    const marker = format.markerFor(bytes, location, offset);
    const isLast = sector === active && format.endOf(location) === activeOffset;
    const needsSeal =
      this.#options.isSafe && isLast && marker === area.eraseValue && format.couldBeTorn(bytes, location, offset);
    if (needsSeal && !this.#fits(sector, activeOffset, 0)) {
      sectors.void(sector, location);
      return false;
    }
    sectors.write(sector, format.markerOffset(location), format.encodeMarker(marker));
    if (needsSeal) sectors.void(sector, this.reserve(0));
    return true;
  }

  #open(sector: number, id: number): void {
    const { magic, version, isSafe } = this.#options;
    const { format, area } = this.#sectors;
    const isBlank = this.#sectors.isBlank(sector);
    if (isSafe && !isBlank) this.#sectors.erase(sector);
    const header = format.encodeHeader({ magic, version, id });
    // Zephyr writes 8 bytes whatever the write block is, and so cannot use parts with a larger one.
    this.#sectors.write(sector, 0, isSafe ? padded(header, area.writeBlockSize, area.eraseValue) : header);
    const { position } = this;
    position.active = sector;
    position.activeId = id & 0xffff;
    position.activeOffset = format.firstEntryOffset;
    position.isBlankAhead = isBlank || isSafe;
  }

  /** The place of the next entry, in a new sector if need be. */
  #makeRoom(length: number): Located {
    checkInteger("an entry's length", length, 0, MAX_ENTRY_BYTES);
    const { position } = this;
    const { format, area } = this.#sectors;
    if (!this.#fits(position.active, position.activeOffset, length)) {
      const next = this.#sectors.after(position.active);
      if (!this.#fits(next, format.firstEntryOffset, length)) {
        const size = this.#sectors.size(next);
        throw new BrownoutError('ENOSPC', `an entry of ${length} bytes does not fit in a sector of ${size}`);
      }
      if (this.freeSectorCount() <= this.#options.scratchCount) {
        throw new BrownoutError('ENOSPC', `no room for ${length} bytes in ${area.name}; rotate to free a sector`);
      }
      this.openNext();
    }
    const { offset, dataOffset } = format.place(position.activeOffset, length);
    return { sector: position.active, offset, dataOffset, length };
  }

  /** Tells whether the cells took it. */
  #writeLength(location: Located): boolean {
    const { format } = this.#sectors;
    const isWhole = this.#sectors.write(location.sector, location.offset, format.encodeLength(location.length));
    this.position.activeOffset = format.endOf(location);
    return isWhole;
  }

  #fits(sector: number, offset: number, length: number): boolean {
    const { format } = this.#sectors;
    return format.endOf(format.place(offset, length)) <= this.#sectors.size(sector);
  }
}
