export { type BatchOptions, type BatchResult, buildImages } from '../tools/provision/batch.js';
export { type BuildOptions, type BuildResult, buildImage } from '../tools/provision/provision.js';
export type { ValueInput } from '../tools/provision/rows.js';
