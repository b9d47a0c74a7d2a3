export { Fcb, type FcbEntry, type FcbLocation, type FcbOptions } from '../storage/fcb/fcb.js';
export { FcbBackend, type FcbBackendOptions } from '../storage/settings/fcb-backend.js';
