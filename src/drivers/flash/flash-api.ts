import { type Data, toBytes } from '../../base/bytes.js';
import { copy, fill, flatten } from './device.js';
import type { Flash } from './flash.js';
import type { PageInfo } from './page-layout.js';

export interface FlashParameters {
  writeBlockSize: number;
  eraseValue: number;
  explicitErase: boolean;
}

/** Zephyr's flash API, call for call. Offsets count from the start of the device. */
export class FlashApi {
  readonly #flash: Flash;

  constructor(flash: Flash) {
    this.#flash = flash;
  }

  read(offset: number, length: number): Uint8Array {
    return this.#flash.read(offset, length);
  }

  write(offset: number, data: Data): void {
    this.#flash.write(offset, toBytes(data));
  }

  erase(offset: number, size: number): void {
    this.#flash.erase(offset, size);
  }

  fill(value: number, offset: number, size: number): void {
    fill(this.#flash, value, offset, size);
  }

  flatten(offset: number, size: number): void {
    flatten(this.#flash, offset, size);
  }

  copy(from: number, to: number, size: number): void {
    copy(this.#flash, from, this.#flash, to, size);
  }

  setWriteProtection(enabled: boolean): void {
    this.#flash.setWriteProtection(enabled);
  }

  getPageInfoByOffset(offset: number): PageInfo {
    return this.#flash.layout.pageAt(offset);
  }

  getPageInfoByIndex(index: number): PageInfo {
    return this.#flash.layout.page(index);
  }

  getPageCount(): number {
    return this.#flash.layout.count;
  }

  /** Every page by rising offset, in place of `flash_page_foreach`. */
  getPages(): PageInfo[] {
    return this.#flash.layout.pages();
  }

  getWriteBlockSize(): number {
    return this.#flash.spec.writeBlockSize;
  }

  getParameters(): FlashParameters {
    const { writeBlockSize, eraseValue, explicitErase } = this.#flash.spec;
    return { writeBlockSize, eraseValue, explicitErase };
  }

  getSize(): number {
    return this.#flash.size;
  }
}
