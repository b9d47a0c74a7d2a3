import { Fcb, type FcbOptions } from '../storage/fcb/fcb.js';
import { mountOnFirstUse } from './auto-mount.js';
import { defineActor } from './context.js';

const calls = [
  'init',
  'state',
  'append',
  'reserve',
  'write',
  'finish',
  'appendToScratch',
  'read',
  'getNext',
  'walk',
  'offsetLastN',
  'rotate',
  'clear',
  'isEmpty',
  'freeSectorCount',
] as const;

export const fcbActor = defineActor({
  name: 'fcb',
  module: import.meta.url,
  start: ({ flashMap }, options: FcbOptions & { partition: string; autoMount: boolean }) =>
    mountOnFirstUse(new Fcb(flashMap.open(options.partition), options), 'init', calls, options.autoMount),
  calls,
});
