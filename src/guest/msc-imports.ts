// The calls of the Silicon Labs MSC, on the board's own model of it.
import { BrownoutError, hasCode } from '../base/errors.js';
import { Flash } from '../drivers/flash/flash.js';
import { Msc, type MscFlash } from '../drivers/msc/msc.js';
import { userDataFlash } from '../drivers/msc/user-data.js';
import type { GuestContext, Imports } from './context.js';
import type { GuestFlash } from './flash.js';

/** The guest's flash with page locks, which last until the next boot. */
function withLocks(flash: GuestFlash): MscFlash {
  const { spec, layout } = flash;
  const locked = new Set<number>();
  const checkUnlocked = (offset: number, size: number): void => {
    const page = layout.pages(offset, size).find(({ index }) => locked.has(index));
    if (page) throw new BrownoutError('EACCES', `page ${page.index} is locked until reset`);
  };
  return {
    spec,
    layout,
    size: layout.size,
    lockPage: (index) => void locked.add(index),
    isPageLocked: (index) => locked.has(index),
    read: (offset, length) => flash.read(offset, length),
    write(offset, data) {
      checkUnlocked(offset, data.length);
      flash.write(offset, data);
    },
    erase(offset, size) {
      checkUnlocked(offset, size);
      flash.erase(offset, size);
    },
  };
}

/** It reads as erased. No sweep could cut a change to it, so none may pass unnoticed. */
function userDataOf(guest: GuestContext): Flash {
  const userData = new Flash(userDataFlash(guest.flash.spec), { isShared: false });
  const erased = userData.snapshot();
  userData.probe = {
    onOperation() {
      userData.load(erased);
      throw guest.fault('stray write', 'changes the user data page, which is not part of the flash that is cut');
    },
  };
  return userData;
}

export function mscImports(guest: GuestContext): Imports {
  const userData = userDataOf(guest);
  let msc: Msc;
  guest.onBoot.push(() => {
    msc = new Msc(withLocks(guest.flash), userData);
    if (!guest.memory.mapped.includes(userData)) guest.memory.mapped.push(userData);
  });
  const calls: Imports = {
    init: () => msc.init(),
    wait_status: (mask, value) => msc.waitStatus(mask, value),
    erase_page: (address) => msc.erasePage(address >>> 0),
    mass_erase: () => msc.massErase(),
    write_burst(address, from, size) {
      // C sets this bit in a register, which is not there to set.
      msc.setWriteEnabled(true);
      return msc.writeBurst(address >>> 0, guest.memory.read(from, size));
    },
    write_word: (address, from, size) => msc.writeWord(address >>> 0, guest.memory.read(from, size)),
    write_word_dma: (channel, address, from, size) =>
      msc.writeWordDma(channel, address >>> 0, guest.memory.read(from, size)),
    lock: () => msc.lock(),
    unlock: () => msc.unlock(),
    is_locked: () => msc.isLocked(),
    lock_page: (page) => msc.lockPage(page),
    page_is_locked: (page) => msc.pageIsLocked(page),
    set_misc_lock_word: (value) => msc.setMiscLockWord(value),
    get_misc_lock_word: () => msc.getMiscLockWord(),
    get_size_userdata: () => msc.getSizeUserdata(),
    set_readctrl: (value) => msc.setReadctrl(value),
    get_readctrl: () => msc.getReadctrl(),
    set_exec_config: (config) => msc.setExecConfig({ doutBufEn: guest.memory.read(config, 1)[0] !== 0 }),
    enable_interrupts: (mask) => msc.enableInterrupts(mask),
    disable_interrupts: (mask) => msc.disableInterrupts(mask),
    set_pending_interrupts: (mask) => msc.setPendingInterrupts(mask),
    clear_interrupts: (mask) => msc.clearInterrupts(mask),
    get_pending_interrupts: () => msc.getPendingInterrupts(),
    get_enabled_pending_interrupts: () => msc.getEnabledPendingInterrupts(),
  };
  const entries = Object.entries(calls).map(([name, call]) => [
    `sl_hal_msc_${name}`,
    (...values: number[]): unknown => {
      try {
        return call(...values);
      } catch (error) {
        throw hasCode(error, 'ASSERTION_FAILED') ? guest.fault('failed assert', `fails: ${error.detail}`) : error;
      }
    },
  ]);
  return Object.fromEntries(entries);
}
