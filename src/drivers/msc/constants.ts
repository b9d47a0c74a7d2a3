// The Silicon Labs memory system controller, with the bits of the EFR32xG24.

/** What a call that writes, erases or waits returns. */
export const MscStatus = { OK: 0, INVALID_ADDR: 1, LOCKED: 2, TIMEOUT: 3, UNALIGNED: 4 } as const;
export type MscStatus = (typeof MscStatus)[keyof typeof MscStatus];

/** Masks in the STATUS register. */
export const MscStatusBit = {
  BUSY: 1 << 0,
  LOCKED: 1 << 1,
  INVADDR: 1 << 2,
  WDATAREADY: 1 << 3,
  ERASEABORTED: 1 << 4,
  PENDING: 1 << 5,
  TIMEOUT: 1 << 6,
  REGLOCK: 1 << 16,
  WREADY: 1 << 27,
} as const;

/** Masks in IF and IEN. */
export const MscInterrupt = { ERASE: 1 << 0, WRITE: 1 << 1, WDATAOV: 1 << 2, PWRUPF: 1 << 8, PWROFF: 1 << 9 } as const;

/** Masks in the miscellaneous lock word. */
export const MscLock = { MASS_ERASE: 1 << 0, USER_DATA: 1 << 4 } as const;
