import { Flash } from '../drivers/flash/flash.js';
import { FlashApi } from '../drivers/flash/flash-api.js';
import type { FlashSpec } from '../drivers/flash/spec.js';
import { Flashpage, type FlashpageOptions } from '../drivers/flashpage/flashpage.js';
import { Msc } from '../drivers/msc/msc.js';
import { defineActor } from './context.js';

export const mscTopic = (device: string): string => `${device}/msc`;

export interface ControllerOptions {
  readonly flashpage?: FlashpageOptions;
  /** In shared memory, so that it outlives a reset. */
  readonly userData?: { readonly spec: FlashSpec; readonly buffer: ArrayBufferLike };
}

export const MSC_CALLS = [
  'init',
  'getStatus',
  'waitStatus',
  'setStalled',
  'read',
  'erasePage',
  'massErase',
  'setWriteEnabled',
  'writeBurst',
  'writeWord',
  'writeWordDma',
  'getOverwrittenWords',
  'lock',
  'unlock',
  'isLocked',
  'lockPage',
  'pageIsLocked',
  'getPageLockWord',
  'setMiscLockWord',
  'getMiscLockWord',
  'getSizeUserdata',
  'setReadctrl',
  'getReadctrl',
  'setExecConfig',
  'getExecConfig',
  'enableInterrupts',
  'disableInterrupts',
  'setPendingInterrupts',
  'clearInterrupts',
  'getPendingInterrupts',
  'getEnabledPendingInterrupts',
] as const;

/** One for each flash device, and named after it. */
export const flashControllerActor = defineActor({
  name: 'flash',
  module: import.meta.url,
  start({ name, cells, power, clock, emit }, { flashpage, userData }: ControllerOptions = {}) {
    const flash = cells(name);
    const msc = new Msc(flash, userData && new Flash(userData.spec, { power, clock, buffer: userData.buffer }));
    msc.onInterrupt = (flags) => void emit(mscTopic(name), flags);
    return { api: new FlashApi(flash), flashpage: new Flashpage(flash, flashpage), msc };
  },
  calls: {
    api: [
      'read',
      'write',
      'erase',
      'fill',
      'flatten',
      'copy',
      'setWriteProtection',
      'getPageInfoByOffset',
      'getPageInfoByIndex',
      'getPageCount',
      'getPages',
      'getWriteBlockSize',
      'getParameters',
      'getSize',
    ],
    flashpage: [
      'info',
      'size',
      'addr',
      'page',
      'erase',
      'read',
      'readAt',
      'write',
      'writePage',
      'verify',
      'writeAndVerify',
      'regions',
      'region',
    ],
    msc: MSC_CALLS,
  },
});
