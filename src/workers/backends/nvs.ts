import { NvsBackend, type NvsBackendOptions } from '../../storage/settings/nvs-backend.js';
import type { ActorContext } from '../context.js';

export default (options: NvsBackendOptions & { partition: string }, { flashMap }: ActorContext): NvsBackend =>
  new NvsBackend(flashMap.open(options.partition), options);
