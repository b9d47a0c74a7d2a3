import { KEY_VALUE_CALLS } from '../storage/key-value/store.js';
import { Zms, type ZmsOptions } from '../storage/zms/zms.js';
import { mountOnFirstUse } from './auto-mount.js';
import { defineActor } from './context.js';

const calls = [...KEY_VALUE_CALLS, 'activeSectorFreeSpace', 'getSectorNumCycles', 'getNumCycles'] as const;

export const zmsActor = defineActor({
  name: 'zms',
  module: import.meta.url,
  start: ({ flashMap }, options: ZmsOptions & { partition: string; autoMount: boolean }) =>
    mountOnFirstUse(new Zms(flashMap.open(options.partition), options), 'mount', calls, options.autoMount),
  calls,
});
