// Settings on NVS. Each name has an id above the counter's, and its value lies 0x4000 further on.

/** Holds the highest name id in use, in 16 bits. */
export const NAME_COUNTER_ID = 0x8000;
export const VALUE_ID_OFFSET = 0x4000;

export const isNameId = (id: number): boolean => id > NAME_COUNTER_ID && id < NAME_COUNTER_ID + VALUE_ID_OFFSET;
