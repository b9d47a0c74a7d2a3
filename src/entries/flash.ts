export type { FlashDevice } from '../drivers/flash/device.js';
export { Flash, type FlashOperation, type FlashProbe, type FlashWear } from '../drivers/flash/flash.js';
export { FlashApi } from '../drivers/flash/flash-api.js';
export type { FlashOptions, FlashSpec } from '../drivers/flash/spec.js';
export { flashMtdDriver } from '../drivers/mtd/flash-driver.js';
export { Mtd, type MtdDriver } from '../drivers/mtd/mtd.js';
export { FlashArea } from '../storage/flash-area.js';
export { FlashMap, type Partition } from '../storage/flash-map.js';
