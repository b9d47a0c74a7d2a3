/** The device that a board's presets describe, and the actor of its controller. */
export const INTERNAL_FLASH = 'flash';
