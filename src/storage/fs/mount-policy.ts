// When a failed mount may format. Zephyr does so whatever the flash holds.
import { BrownoutError } from '../../base/errors.js';
import type { FlashArea } from '../flash-area.js';
import type { VolumeOptions } from './volume.js';

export function areaOf({ area }: VolumeOptions): FlashArea {
  if (!area) throw new BrownoutError('ENODEV', 'this type needs a flash area');
  return area;
}

/** Throws unless the mount that ended in `failure` may go on to format. */
export function checkMayFormat(failure: BrownoutError, options: VolumeOptions, isUnused: () => boolean): void {
  if (options.format === false) throw failure;
  if (options.readOnly) throw new BrownoutError('EROFS', `${failure.detail}, and a read-only mount cannot format`);
  if (options.recovery === 'zephyr' || options.eraseForeign || isUnused()) return;
  const advice = 'is not blank, so it was left as it is; eraseForeign or mkfs formats it';
  throw new BrownoutError(failure.code, `${failure.detail}; ${areaOf(options).name} ${advice}`);
}
