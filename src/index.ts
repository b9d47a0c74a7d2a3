/// <reference types="node" preserve="true" />
/// <reference lib="esnext.disposable" preserve="true" />
export { type Data, fromHex, toBytes, toHex, toText } from './base/bytes.js';
export { BrownoutError, type ErrorCode, expectPowerLoss } from './base/errors.js';
export { Board } from './board/board.js';
export type { BoardConfig } from './board/config.js';
export type { PresetName } from './board/presets.js';
export type { ActorStatus } from './kernel/actor.js';
export type { Placement } from './kernel/topology.js';
export type { Recovery } from './storage/recovery.js';
export { profileOf, type ZephyrProfile } from './storage/releases.js';
