/** RIOT's classic result codes, in which a bad rate and a bad frame format differ. */
export const UartResult = { OK: 0, NODEV: -1, NOBAUD: -2, INTERR: -3, NOMODE: -4 } as const;
export type UartResult = (typeof UartResult)[keyof typeof UartResult];
