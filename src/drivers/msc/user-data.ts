import type { FlashOptions, FlashSpec } from '../flash/spec.js';

export const USER_DATA_UNIT = 256;

export interface UserDataOptions {
  /** By default 0x0fe00000. */
  readonly userDataBase?: number;
  /** A multiple of 256. By default 1024. */
  readonly userDataSize?: number;
}

/** The user data page is a small flash of its own, with the words of the xG24 and the main flash's timings. */
export function userDataFlash(main: FlashSpec, options: UserDataOptions = {}): FlashOptions {
  const { userDataBase = 0x0fe0_0000, userDataSize = 1024 } = options;
  return {
    baseAddress: userDataBase,
    size: userDataSize,
    pageSize: userDataSize,
    writeBlockSize: 4,
    rewriteLimit: 2,
    rewriteUnit: 8,
    endurance: main.endurance,
    failWhenWorn: main.failWhenWorn,
    programMicroseconds: (main.programMicroseconds * 4) / main.writeBlockSize,
    eraseMicroseconds: main.eraseMicroseconds,
  };
}
