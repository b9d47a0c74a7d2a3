import { defineActor } from './context.js';

/** The mailbox of the thread that started the board. Events reach the user's listeners through it. */
export const hostActor = defineActor({
  name: 'host',
  module: import.meta.url,
  start: (_context, emit: (topic: string, payload: unknown) => void) => ({ emit }),
  calls: ['emit'],
});
