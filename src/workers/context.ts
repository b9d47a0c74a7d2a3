import type { Flash } from '../drivers/flash/flash.js';
import type { Power } from '../drivers/power.js';
import type { ActorDefinition, Calls, KernelContext } from '../kernel/actor.js';
import type { Clock } from '../kernel/clock.js';
import type { FlashMap } from '../storage/flash-map.js';

/** What an actor on a board is given at each boot. */
export interface ActorContext extends KernelContext {
  readonly clock: Clock;
  readonly power: Power;
  /** Its areas read, program and erase the shared flash directly, under its page locks. */
  readonly flashMap: FlashMap;
  /** The cells themselves, for an actor that is a flash controller. */
  cells(device: string): Flash;
  /** Reaches `board.on(topic)`. Await it, and listeners run before the caller sees this actor's reply. */
  emit(topic: string, payload?: unknown): Promise<void>;
}

/** Declares an actor: its name, where it lives, which methods of its service are calls, and how to make the service. */
export function defineActor<Service, const Declared extends Calls<Service>, Options = undefined>(
  definition: ActorDefinition<Service, Declared, Options, ActorContext>,
): ActorDefinition<Service, Declared, Options, ActorContext> {
  return definition;
}
