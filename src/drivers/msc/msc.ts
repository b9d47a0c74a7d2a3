// Where the vendor's code departs from its documentation, this follows the documentation: every lock stops every kind
// of write and erase, and misalignment is a status.
import { alignUp, type Data, hexNumber, toBytes } from '../../base/bytes.js';
import { BrownoutError, checkInteger, hasCode } from '../../base/errors.js';
import type { FlashDevice } from '../flash/device.js';
import { Flash, type FlashWiring } from '../flash/flash.js';
import { MscInterrupt, MscLock, MscStatus, MscStatusBit } from './constants.js';
import { USER_DATA_UNIT, userDataFlash } from './user-data.js';

const WORD_BYTES = 4;
const DMA_CHANNELS = 8;
const PAGES_PER_LOCK_WORD = 32;
const READCTRL_AFTER_RESET = 2 << 20;
const ALL_LOCKS = MscLock.MASS_ERASE | MscLock.USER_DATA;
const ALL_INTERRUPTS = Object.values(MscInterrupt).reduce((all, mask) => all | mask);
const MAX_REFUSALS_KEPT = 1024;

export interface MscExecConfig {
  readonly doutBufEn: boolean;
}

/** What the controller needs of a flash. */
export type MscFlash = FlashDevice &
  Pick<Flash, 'size' | 'lockPage' | 'isPageLocked'> &
  Pick<FlashWiring, 'power' | 'clock'>;

interface Target {
  readonly flash: MscFlash;
  readonly offset: number;
}

/** A register's value. Negative ones are what `~mask` gives. */
function word(name: string, value: number): number {
  checkInteger(name, value, -(2 ** 31), 0xffff_ffff);
  return value >>> 0;
}

function roomInPage({ flash, offset }: Target): number {
  const page = flash.layout.pageAt(offset);
  return page.offset + page.size - offset;
}

/** The Silicon Labs flash controller, at absolute addresses. A new one is as after a reset. */
export class Msc {
  /** Called with the enabled flags that are pending, whenever one is raised or enabled. */
  onInterrupt: ((flags: number) => void) | undefined;
  readonly #main: MscFlash;
  readonly #userData: MscFlash;
  readonly #refusedWords: number[] = [];
  #isInitialised = false;
  #isLocked = false;
  #isWriteEnabled = false;
  #isStalled = false;
  /** The bits of STATUS that tell why the last operation failed. */
  #failure = 0;
  /** Undefined until it is written. */
  #miscLocks: number | undefined;
  #readctrl = READCTRL_AFTER_RESET;
  #execConfig: MscExecConfig = { doutBufEn: false };
  #flags = 0;
  #enabled = 0;

  constructor(
    main: MscFlash,
    userData = new Flash(userDataFlash(main.spec), { power: main.power, clock: main.clock }),
  ) {
    this.#main = main;
    this.#userData = userData;
  }

  /** The vendor's example writes the user data page right after this, so the lock that a reset left there opens. */
  init(): void {
    this.#miscLocks ??= MscLock.MASS_ERASE;
    this.#isInitialised = true;
    this.#isLocked = false;
    this.#isWriteEnabled = false;
    this.#failure = 0;
  }

  getStatus(): number {
    const { BUSY, WDATAREADY, WREADY, REGLOCK } = MscStatusBit;
    return (this.#isStalled ? BUSY : WDATAREADY | WREADY) | (this.#isLocked ? REGLOCK : 0) | this.#failure;
  }

  /** Operations end before their call does, so what does not match at once would not match in ten million polls. */
  waitStatus(mask: number, value: number): MscStatus {
    const status = this.getStatus();
    if (status & MscStatusBit.INVADDR) return MscStatus.INVALID_ADDR;
    if (status & (MscStatusBit.LOCKED | MscStatusBit.REGLOCK)) return MscStatus.LOCKED;
    return (status & word('mask', mask)) === word('value', value) ? MscStatus.OK : MscStatus.TIMEOUT;
  }

  /** A fault to test with: while it is on, the controller stays busy and every write and erase times out. */
  setStalled(isStalled: boolean): void {
    this.#isStalled = isStalled;
  }

  /** The flash or the user data page, as C code reads them through a pointer. */
  read(address: number, length: number): Uint8Array {
    const target = this.#find(address);
    if (!target) throw new BrownoutError('EFAULT', `${hexNumber(address)} is neither flash nor the user data page`);
    return target.flash.read(target.offset, length);
  }

  erasePage(address: number): MscStatus {
    const target = this.#find(address);
    if (!target) return this.#fail(MscStatus.INVALID_ADDR);
    const { flash, offset } = target;
    if (!flash.layout.isBoundary(offset)) return MscStatus.UNALIGNED;
    this.#isWriteEnabled = false;
    return this.#operate(flash, MscInterrupt.ERASE, () => flash.erase(offset, roomInPage(target)));
  }

  /** Leaves the user data page alone. One locked page stops all of it. */
  massErase(): MscStatus {
    if (this.getMiscLockWord() & MscLock.MASS_ERASE) return this.#fail(MscStatus.LOCKED);
    this.#isWriteEnabled = false;
    return this.#operate(this.#main, MscInterrupt.ERASE, () => this.#main.erase(0, this.#main.size));
  }

  /** The WREN bit, which only `writeBurst` needs. The other writes and erases turn it on, and off again. */
  setWriteEnabled(isEnabled: boolean): void {
    this.#isWriteEnabled = isEnabled;
  }

  writeBurst(address: number, data: Data): MscStatus {
    const bytes = toBytes(data);
    const target = this.#writeTarget(address, bytes);
    if (typeof target === 'number') return target;
    if (bytes.length > roomInPage(target)) {
      const asked = `a burst of ${bytes.length} bytes at ${hexNumber(address)}`;
      throw new BrownoutError(
        'ASSERTION_FAILED',
        `${asked} crosses the end of its page, ${roomInPage(target)} bytes on`,
      );
    }
    return this.#isWriteEnabled ? this.#burst(target, bytes) : this.#fail(MscStatus.LOCKED);
  }

  /** One burst for each page. It stops at the first failure, and keeps what was written. */
  writeWord(address: number, data: Data): MscStatus {
    const bytes = toBytes(data);
    this.#isWriteEnabled = false;
    let done = 0;
    do {
      const target = this.#writeTarget(address + done, bytes);
      if (typeof target === 'number') return target;
      const burst = bytes.subarray(done, done + roomInPage(target));
      const status = this.#burst(target, burst);
      if (status !== MscStatus.OK) return status;
      done += burst.length;
    } while (done < bytes.length);
    return MscStatus.OK;
  }

  writeWordDma(channel: number, address: number, data: Data): MscStatus {
    checkInteger('the DMA channel', channel, 0, DMA_CHANNELS - 1, 'ASSERTION_FAILED');
    return this.writeWord(address, data);
  }

  /** The addresses of the words that were written once too often since the reset, which no status reports. */
  getOverwrittenWords(): number[] {
    return [...this.#refusedWords];
  }

  lock(): void {
    this.#isLocked = true;
  }

  unlock(): void {
    this.#isLocked = false;
  }

  isLocked(): boolean {
    return this.#isLocked;
  }

  /** For every layer, until the next reset. */
  lockPage(page: number): void {
    this.#main.lockPage(this.#checkPage(page));
  }

  pageIsLocked(page: number): boolean {
    return this.#main.isPageLocked(this.#checkPage(page));
  }

  /** The register PAGELOCKn. */
  getPageLockWord(index: number): number {
    const { count } = this.#main.layout;
    checkInteger('the lock word', index, 0, Math.ceil(count / PAGES_PER_LOCK_WORD) - 1, 'ASSERTION_FAILED');
    const first = index * PAGES_PER_LOCK_WORD;
    let locks = 0;
    for (let page = first; page < Math.min(first + PAGES_PER_LOCK_WORD, count); page++) {
      if (this.#main.isPageLocked(page)) locks += 2 ** (page - first);
    }
    return locks;
  }

  setMiscLockWord(value: number): void {
    this.#miscLocks = word('the lock word', value) & ALL_LOCKS;
  }

  getMiscLockWord(): number {
    return this.#miscLocks ?? ALL_LOCKS;
  }

  /** In units of 256 bytes. */
  getSizeUserdata(): number {
    return this.#userData.size / USER_DATA_UNIT;
  }

  setReadctrl(value: number): void {
    this.#readctrl = word('READCTRL', value);
  }

  getReadctrl(): number {
    return this.#readctrl;
  }

  setExecConfig({ doutBufEn = false }: Partial<MscExecConfig> = {}): void {
    this.#execConfig = { doutBufEn };
  }

  getExecConfig(): MscExecConfig {
    return { ...this.#execConfig };
  }

  enableInterrupts(mask: number): void {
    const added = word('mask', mask) & ALL_INTERRUPTS & ~this.#enabled;
    this.#enabled |= added;
    this.#interruptFor(added);
  }

  disableInterrupts(mask: number): void {
    this.#enabled &= ~word('mask', mask);
  }

  setPendingInterrupts(mask: number): void {
    this.#flags |= word('mask', mask) & ALL_INTERRUPTS;
    this.#interruptFor(mask);
  }

  clearInterrupts(mask: number): void {
    this.#flags &= ~word('mask', mask);
  }

  getPendingInterrupts(): number {
    return this.#flags;
  }

  getEnabledPendingInterrupts(): number {
    return this.#flags & this.#enabled;
  }

  #interruptFor(changed: number): void {
    const pending = this.getEnabledPendingInterrupts();
    if (pending & changed) this.onInterrupt?.(pending);
  }

  #checkPage(page: number): number {
    checkInteger('the page', page, 0, this.#main.layout.count - 1, 'ASSERTION_FAILED');
    return page;
  }

  #find(address: number): Target | undefined {
    return [this.#main, this.#userData]
      .map((flash) => ({ flash, offset: address - flash.spec.baseAddress }))
      .find(({ flash, offset }) => Number.isInteger(address) && offset >= 0 && offset < flash.size);
  }

  #writeTarget(address: number, bytes: Uint8Array): Target | MscStatus {
    const target = this.#find(address);
    if (!target) return this.#fail(MscStatus.INVALID_ADDR);
    const block = Math.max(WORD_BYTES, target.flash.spec.writeBlockSize);
    return target.offset % block === 0 && bytes.length % block === 0 ? target : MscStatus.UNALIGNED;
  }

  #fail(status: typeof MscStatus.INVALID_ADDR | typeof MscStatus.LOCKED): MscStatus {
    this.#failure = status === MscStatus.LOCKED ? MscStatusBit.LOCKED : MscStatusBit.INVADDR;
    return status;
  }

  #operate(flash: MscFlash, doneFlag: number, operation: () => void): MscStatus {
    this.#failure = 0;
    if (!this.#isInitialised || this.#isLocked) return MscStatus.LOCKED;
    if (this.#isStalled) return MscStatus.TIMEOUT;
    if (flash === this.#userData && this.getMiscLockWord() & MscLock.USER_DATA) return this.#fail(MscStatus.LOCKED);
    try {
      operation();
    } catch (error) {
      if (hasCode(error, 'EACCES')) return this.#fail(MscStatus.LOCKED);
      throw error;
    }
    this.setPendingInterrupts(doneFlag);
    return MscStatus.OK;
  }

  #burst({ flash, offset }: Target, bytes: Uint8Array): MscStatus {
    return this.#operate(flash, MscInterrupt.WRITE, () => {
      if (tryToWrite(flash, offset, bytes)) return;
      // The words that have had their writes keep their content, and the others are programmed.
      const unit = Math.max(flash.spec.rewriteUnit, flash.spec.writeBlockSize);
      for (let start = offset; start < offset + bytes.length; start = alignUp(start + 1, unit)) {
        const isWritten = tryToWrite(flash, start, bytes.subarray(start - offset, alignUp(start + 1, unit) - offset));
        if (!isWritten && this.#refusedWords.length < MAX_REFUSALS_KEPT) {
          this.#refusedWords.push(flash.spec.baseAddress + start - (start % unit));
        }
      }
    });
  }
}

/** False, with nothing written, if a word has had all the writes that it may have between erases. */
function tryToWrite(flash: MscFlash, offset: number, bytes: Uint8Array): boolean {
  try {
    flash.write(offset, bytes);
    return true;
  } catch (error) {
    if (hasCode(error, 'EIO') && flash.spec.explicitErase) return false;
    throw error;
  }
}
