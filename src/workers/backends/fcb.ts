import { FcbBackend, type FcbBackendOptions } from '../../storage/settings/fcb-backend.js';
import type { ActorContext } from '../context.js';

export default (options: FcbBackendOptions & { partition: string }, { flashMap }: ActorContext): FcbBackend =>
  new FcbBackend(flashMap.open(options.partition), options);
