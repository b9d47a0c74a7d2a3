import type { ActorDefinition, Client } from '../../kernel/actor.js';
import type { ActorContext } from '../context.js';

const never = <Result>(): Promise<Result> => new Promise(() => undefined);

/**
 * An actor's clients, as its tasks use them. Code does not run without power, so a call that a cut or a reset
 * overtakes never settles: no `catch` or `finally` in a task can act on a board that has gone.
 */
export class TaskServices {
  readonly #context: ActorContext;
  readonly #onPowerLoss: (error: Error) => void;
  readonly #clients = new Map<string, unknown>();
  #isHalted = false;

  constructor(context: ActorContext, onPowerLoss: (error: Error) => void) {
    this.#context = context;
    this.#onPowerLoss = onPowerLoss;
    context.onHalt(() => {
      this.#isHalted = true;
    });
  }

  client<Definition extends ActorDefinition>(name: string): Client<Definition> {
    const client = this.#clients.get(name) ?? this.#guard(this.#context.client(name));
    this.#clients.set(name, client);
    return client as Client<Definition>;
  }

  whilePowered<Result>(work: Promise<Result>): Promise<Result> {
    return work.finally(() => {
      if (this.#isHalted) return never();
      const outage = this.#context.power.outage();
      if (!outage) return undefined;
      this.#onPowerLoss(outage);
      return never();
    });
  }

  #guard(member: unknown): unknown {
    if (typeof member === 'function') return (...args: unknown[]) => this.whilePowered(member(...args));
    return Object.fromEntries(Object.entries(member as object).map(([name, inner]) => [name, this.#guard(inner)]));
  }
}
