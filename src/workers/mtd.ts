import { type FlashMtdOptions, flashMtdDriver } from '../drivers/mtd/flash-driver.js';
import { Mtd } from '../drivers/mtd/mtd.js';
import { defineActor } from './context.js';

export const mtdActor = defineActor({
  name: 'mtd',
  module: import.meta.url,
  start: (context, options: FlashMtdOptions & { device: string }) =>
    new Mtd(flashMtdDriver(context.flashMap.device(options.device), options)),
  calls: [
    'init',
    'geometry',
    'read',
    'readPage',
    'write',
    'writePage',
    'writePageRaw',
    'rewritePage',
    'writeSector',
    'erase',
    'eraseSector',
    'power',
  ],
});
