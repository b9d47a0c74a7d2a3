import { hexNumber } from '../../base/bytes.js';
import { hasCode } from '../../base/errors.js';
import { Fcb, type FcbLocation } from '../../storage/fcb/fcb.js';
import type { Change, Mount, StoreTarget, WriteStep } from './store.js';

const keyAt = ({ sector, offset }: FcbLocation): string => `the entry at ${hexNumber(offset)} of sector ${sector}`;

/** An FCB as a log that drops its oldest sector when it is full. An entry's place serves as its key. */
export function fcbLog({ options }: StoreTarget): Mount {
  return (area) => {
    const fcb = new Fcb(area, options);
    fcb.init();
    const append = (value: Uint8Array): Change[] => [{ key: keyAt(fcb.append(value)), value }];
    return {
      read: () => new Map(fcb.walk().map((entry) => [keyAt(entry), entry.data])),
      perform(step) {
        const { value } = step as WriteStep;
        try {
          return append(value);
        } catch (error) {
          if (!hasCode(error, 'ENOSPC')) throw error;
        }
        const dropped = fcb.walk(fcb.state().oldest).map((entry) => ({ key: keyAt(entry), value: undefined }));
        fcb.rotate();
        return [...dropped, ...append(value)];
      },
    };
  };
}
