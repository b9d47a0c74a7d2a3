export { Nvs, type NvsOptions } from '../storage/nvs/nvs.js';
export { NvsBackend, type NvsBackendOptions } from '../storage/settings/nvs-backend.js';
