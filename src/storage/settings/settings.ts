import { SettingsHandlers } from './handlers.js';
import { SettingsStore } from './store.js';

/** Zephyr's settings subsystem: stored values, and the handlers that they are loaded into. */
export class Settings extends SettingsStore {
  readonly handlers = new SettingsHandlers();

  /** Gives each stored value in the subtree to its handler, then commits the subtree. */
  load(subtree?: string): void {
    this.handlers.deliver(this.list(subtree), subtree);
  }

  /** `settings_save`: stores what the handlers in the subtree export, one value at a time. */
  saveAll(subtree?: string): void {
    this.handlers.exportTo((name, value) => this.save(name, value), subtree);
  }
}
