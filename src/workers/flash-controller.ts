import { FlashApi } from '../drivers/flash/flash-api.js';
import { defineActor } from './context.js';

/** One for each flash device, and named after it. */
export const flashControllerActor = defineActor({
  name: 'flash',
  module: import.meta.url,
  start: (context) => ({ api: new FlashApi(context.cells(context.name)) }),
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
  },
});
