import { FileBackend, type FileBackendOptions } from '../../storage/settings/file-backend.js';
import type { ActorContext } from '../context.js';
import type { fsActor } from '../fs.js';

export default (options: FileBackendOptions, context: ActorContext): FileBackend =>
  new FileBackend(context.blocking<typeof fsActor>('fs').paths, options);
