import { type Data, toBytes } from '../../base/bytes.js';
import { BrownoutError } from '../../base/errors.js';
import type { Setting } from './backend.js';
import { checkName, isInSubtree, remainderIn } from './names.js';

/** The application's side of a subtree. Hooks are synchronous, and report failure by throwing. */
export interface SettingsHandler {
  /** The subtree. */
  readonly name: string;
  /** Lower numbers commit first. By default 0. */
  readonly commitPriority?: number;
  /** `key` is what follows the subtree and its slash, or `''` for the subtree itself. */
  set?(key: string, value: Uint8Array): void;
  get?(key: string): Data | undefined;
  commit?(): void;
  /** Calls `save` with the whole name of each value to store. */
  export?(save: (name: string, value: Data) => void): void;
}

/** The first of several steps to fail. The later steps still run, as in Zephyr. */
export class FirstFailure {
  readonly #errors: unknown[] = [];

  readonly record = (error: unknown): void => {
    this.#errors.push(error);
  };

  attempt(step: () => void): void {
    try {
      step();
    } catch (error) {
      this.record(error);
    }
  }

  rethrow(): void {
    if (this.#errors.length > 0) throw this.#errors[0];
  }
}

/** Routes names to handlers. It never touches storage, so it lives on whichever thread the handlers do. */
export class SettingsHandlers {
  #handlers: SettingsHandler[] = [];

  register(handler: SettingsHandler): void {
    checkName(handler.name);
    if (this.#handlers.some(({ name }) => name === handler.name)) {
      throw new BrownoutError('EEXIST', `the subtree ${handler.name} already has a handler`);
    }
    this.#handlers.push(handler);
  }

  deregister(name: string): void {
    this.#handlers = this.#handlers.filter((handler) => handler.name !== name);
  }

  /** Gives loaded settings to their set hooks, then commits. As in Zephyr, a set hook that fails is passed over. */
  deliver(settings: readonly Setting[], subtree?: string): void {
    const ignored = new FirstFailure();
    for (const { name, value } of settings) ignored.attempt(() => this.runtimeSet(name, value));
    this.commit(subtree);
  }

  /** Commits the handlers whose own name is in the subtree. */
  commit(subtree?: string): void {
    const failure = new FirstFailure();
    const handlers = this.#within(subtree).sort((a, b) => (a.commitPriority ?? 0) - (b.commitPriority ?? 0));
    for (const handler of handlers) failure.attempt(() => handler.commit?.());
    failure.rethrow();
  }

  /** Gives `target` what the export hooks in a subtree export, and stores nothing. The first failure is thrown last. */
  exportTo(target: (name: string, value: Uint8Array) => void, subtree?: string): void {
    const failure = new FirstFailure();
    for (const { name, value } of this.collect(subtree, failure)) failure.attempt(() => target(name, value));
    failure.rethrow();
  }

  /** What the export hooks in a subtree want stored. */
  collect(subtree: string | undefined, failure: FirstFailure): Setting[] {
    const settings: Setting[] = [];
    const save = (name: string, value: Data): void => {
      settings.push({ name, value: toBytes(value).slice() });
    };
    for (const handler of this.#within(subtree)) failure.attempt(() => handler.export?.(save));
    return settings;
  }

  runtimeSet(name: string, value: Data): void {
    const { handler, key } = this.#owner(name);
    if (!handler.set) throw new BrownoutError('ENOTSUP', `the handler of ${handler.name} has no set hook`);
    handler.set(key, toBytes(value));
  }

  runtimeGet(name: string): Uint8Array | undefined {
    const { handler, key } = this.#owner(name);
    if (!handler.get) throw new BrownoutError('ENOTSUP', `the handler of ${handler.name} has no get hook`);
    const value = handler.get(key);
    return value === undefined ? undefined : toBytes(value);
  }

  runtimeCommit(name: string): void {
    this.#owner(name).handler.commit?.();
  }

  #within(subtree: string | undefined): SettingsHandler[] {
    return this.#handlers.filter((handler) => isInSubtree(handler.name, subtree));
  }

  #owner(name: string): { handler: SettingsHandler; key: string } {
    const [handler] = this.#handlers
      .filter((candidate) => isInSubtree(name, candidate.name))
      .sort((a, b) => b.name.length - a.name.length);
    if (!handler) throw new BrownoutError('EINVAL', `no handler is registered for ${name}`);
    return { handler, key: remainderIn(name, handler.name) ?? '' };
  }
}
