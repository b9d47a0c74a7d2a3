import type { ActorContext } from './context.js';
import type { hostActor } from './host.js';

/**
 * Like `context.emit`, but it settles only once the listeners have run. Events that different threads emit in turn
 * then reach them in that order.
 */
export function announcer<Payload>(context: ActorContext, topic: string): (payload: Payload) => Promise<void> {
  const host = context.client<typeof hostActor>('host');
  return (payload) => host.emit(topic, payload);
}
