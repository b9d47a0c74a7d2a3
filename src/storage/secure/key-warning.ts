import { emitWarning } from '../../base/host.js';

let hasWarned = false;

/** Once for each process, however many boards and transforms it makes. */
export function warnOfInsecureKeys(): void {
  if (hasWarned) return;
  hasWarned = true;
  emitWarning(
    'Secure storage keys come from the device id or the uid, and neither is a secret. ' +
      'Supply your own keyProvider, or set warnInsecureKeys: false.',
    'BROWNOUT_INSECURE_KEYS',
  );
}
