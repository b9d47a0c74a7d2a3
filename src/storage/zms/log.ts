// What ZMS's two recoveries share: the space rule, the closing of a sector, and its recycling under a new header.
import { readU8 } from '../../base/bytes.js';
import { BrownoutError } from '../../base/errors.js';
import type { FlashArea } from '../flash-area.js';
import { Log } from '../key-value/log.js';
import { CYCLE, type ZmsFormat, type ZmsId } from './format.js';

export interface ZmsLogOptions {
  readonly blockSize: number;
  readonly noFormat: boolean;
}

export abstract class ZmsLog extends Log<ZmsId, ZmsFormat> {
  protected readonly copyBytes: number;
  protected readonly skipsFailedWrites = false;
  readonly #noFormat: boolean;

  constructor(area: FlashArea, format: ZmsFormat, { blockSize, noFormat }: ZmsLogOptions) {
    super(area, format);
    this.copyBytes = blockSize & -area.writeBlockSize;
    this.#noFormat = noFormat;
  }

  /** How often a sector has been recycled, as far as its header tells. Undefined if it has none. */
  lifetimeOf(sector: number): number | undefined {
    return this.format.lifetimeIn(this.#top(sector), this.format.slotBytes);
  }

  recycle(sector: number, lifetime = this.format.traits.zmsCountsLifetime ? (this.lifetimeOf(sector) ?? 0) : 0): void {
    if (!this.format.leavesStaleBytes) this.sectors.erase(sector);
    this.writeHeader(sector, this.nextHeader(sector, lifetime));
  }

  /** The header for a sector as it is now, which had been recycled `lifetime` times before. */
  protected nextHeader(sector: number, lifetime: number): Uint8Array {
    const { format } = this;
    const top = this.#top(sector);
    const hasHeader = format.isGoodHeader(top, format.slotBytes);
    const previous = hasHeader ? readU8(top, format.slotBytes + CYCLE) : format.cycleAfterErase(lifetime);
    // With the cycle of the old close entry, the sector would look closed.
    const cycle = (previous + (((previous + 1) & 0xff) === top[CYCLE] ? 2 : 1)) & 0xff;
    return format.encodeHeader(cycle, format.traits.zmsCountsLifetime ? lifetime + 1 : 0);
  }

  protected writeHeader(sector: number, header: Uint8Array): void {
    this.sectors.write(sector, this.format.headerPosition, header);
  }

  protected checkMayFormat(): void {
    if (!this.#noFormat) return;
    throw new BrownoutError('ENOTSUP', `${this.sectors.area.name} holds no ZMS, and noFormat forbids making one`);
  }

  protected fits(length: number, extraSlots = 0): boolean {
    const { format, dataEnd } = this;
    const position = this.nextPosition - extraSlots * format.slotBytes;
    if (length === 0) return position >= dataEnd && position > 0;
    const dataBytes = length > format.inlineBytes ? format.pad(length) : 0;
    return position >= dataEnd + dataBytes + format.slotBytes && position > format.slotBytes;
  }

  protected writeValue(value: Uint8Array): void {
    if (value.length > this.format.inlineBytes) this.writeData(value);
  }

  protected hasRoomForMarker(): boolean {
    return true;
  }

  /** First blanks the unused slots, which a later cycle of the same number would otherwise bring back. */
  protected override close(lastPosition = this.nextPosition + this.format.slotBytes): void {
    for (; this.nextPosition > 0 && this.nextPosition >= this.dataEnd; this.nextPosition -= this.format.slotBytes) {
      this.program(this.nextPosition, this.blankEntry);
    }
    super.close(lastPosition);
  }

  #top(sector: number): Uint8Array {
    return this.sectors.read(sector, this.format.closePosition, 2 * this.format.slotBytes);
  }
}
