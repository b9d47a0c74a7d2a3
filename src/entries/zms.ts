export { ZmsBackend, type ZmsBackendOptions } from '../storage/settings/zms-backend.js';
export { Zms, type ZmsOptions } from '../storage/zms/zms.js';
