import { ZmsBackend, type ZmsBackendOptions } from '../../storage/settings/zms-backend.js';
import type { ActorContext } from '../context.js';

export default (options: ZmsBackendOptions & { partition: string }, { flashMap }: ActorContext): ZmsBackend =>
  new ZmsBackend(flashMap.open(options.partition), options);
