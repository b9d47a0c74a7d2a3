import { KEY_VALUE_CALLS } from '../storage/key-value/store.js';
import { Nvs, type NvsOptions } from '../storage/nvs/nvs.js';
import { mountOnFirstUse } from './auto-mount.js';
import { defineActor } from './context.js';

const calls = [...KEY_VALUE_CALLS, 'sectorMaxDataSize'] as const;

export const nvsActor = defineActor({
  name: 'nvs',
  module: import.meta.url,
  start: ({ flashMap }, options: NvsOptions & { partition: string; autoMount: boolean }) =>
    mountOnFirstUse(new Nvs(flashMap.open(options.partition), options), 'mount', calls, options.autoMount),
  calls,
});
