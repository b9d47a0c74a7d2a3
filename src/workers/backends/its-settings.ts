import { type ItsStore, settingsItsStore } from '../../storage/secure/stores.js';
import type { ActorContext } from '../context.js';
import type { settingsActor } from '../settings.js';

export default ({ prefix }: { prefix?: string }, context: ActorContext): ItsStore =>
  settingsItsStore(context.blocking<typeof settingsActor>('settings'), prefix);
