import { hasCode } from '../../base/errors.js';
import type { Client } from '../../kernel/actor.js';
import { FirstFailure, SettingsHandlers } from '../../storage/settings/handlers.js';
import type { settingsActor } from '../../workers/settings.js';

type Stored = Client<typeof settingsActor>;

/** The board's counterpart of `Settings`. Values are kept by the actor; handlers run on the caller's thread. */
export interface SettingsClient extends Omit<Stored, 'getAsLoad'> {
  /** Like handlers compiled into firmware, these stay registered across reboots. */
  readonly handlers: SettingsHandlers;
  /** Gives each stored value in the subtree to its handler, then commits the subtree. */
  load(subtree?: string): Promise<void>;
  /** `settings_save`: stores what the handlers in the subtree export, one value at a time. */
  saveAll(subtree?: string): Promise<void>;
}

export function settingsClient({ getAsLoad: _, ...stored }: Stored): SettingsClient {
  const handlers = new SettingsHandlers();
  return {
    ...stored,
    handlers,
    load: async (subtree) => handlers.deliver(await stored.list(subtree), subtree),
    async saveAll(subtree) {
      const failure = new FirstFailure();
      for (const { name, value } of handlers.collect(subtree, failure)) {
        await stored.save(name, value).catch((error: unknown) => {
          if (hasCode(error, 'POWER_LOSS')) throw error;
          failure.record(error);
        });
      }
      failure.rethrow();
    },
  };
}
