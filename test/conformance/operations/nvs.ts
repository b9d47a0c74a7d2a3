import { keyValueFamily } from './key-value.js';

export const nvs = keyValueFamily('nvs', { readGivesCopiedLength: false });
