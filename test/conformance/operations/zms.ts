import { keyValueFamily } from './key-value.js';

export const zms = keyValueFamily('zms', { readGivesCopiedLength: true });
