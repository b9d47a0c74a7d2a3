// The flash that a firmware runs on: its geometry, what it holds at the start, and its partitions.
import { at, refuse } from '../../base/errors.js';
import { Board } from '../../board/board.js';
import type { Release } from '../../board/build-folder/release.js';
import { describeTarget } from '../../board/build-folder/target.js';
import { type BoardConfig, checkConfig } from '../../board/config.js';
import type { Flash } from '../../drivers/flash/flash.js';
import { type FlashSpec, resolveFlashSpec, sizeOf } from '../../drivers/flash/spec.js';
import { INTERNAL_FLASH } from '../../workers/hardware.js';
import { type DeviceLayout, layoutsOf } from '../inspect/layout.js';
import { MAX_TARGET_BYTES } from '../workload/target.js';

export interface Device extends DeviceLayout {
  readonly spec: FlashSpec;
  readonly start: Uint8Array;
  /** The Zephyr that runs on it. */
  readonly release: Release;
  /** Whole sentences. */
  readonly assumed: readonly string[];
}

/** The journal has only what the firmware's own flash accepted, so no limit applies a second time. */
const asRecorded = (spec: FlashSpec): FlashSpec => ({ ...spec, rewriteLimit: Infinity, failWhenWorn: false });

export async function deviceOf(config: BoardConfig = {}): Promise<Device> {
  checkConfig(config);
  const target = await describeTarget(config);
  const layout = layoutsOf(target.config, target.stated).get(INTERNAL_FLASH) as DeviceLayout;
  const spec = resolveFlashSpec(layout.spec);
  const size = sizeOf(spec.pages);
  if (size > MAX_TARGET_BYTES) refuse("the firmware's flash", `has ${size} bytes; the limit is ${MAX_TARGET_BYTES}`);
  const board = await Board.start({ ...config, threads: 'inline', modules: [] });
  try {
    // On the caller's thread a board's device is the cells themselves.
    const start = (board.flashMap.device(INTERNAL_FLASH) as Flash).snapshot();
    const { partitions, stores } = layout;
    return { spec: asRecorded(spec), partitions, stores, start, release: target.release, assumed: [] };
  } finally {
    await board.stop();
  }
}

/** A blank flash of the same pages, and of the size to which the program has resized its flash file. */
export async function resizedDevice(device: Device, size: number, config: BoardConfig = {}): Promise<Device> {
  const { pages, writeBlockSize, eraseValue, explicitErase } = device.spec;
  const pageSize = at(pages, 0).size;
  if (config.image !== undefined || pages.length > 1 || size === 0 || size % pageSize !== 0) {
    const problem = `has ${size} bytes, not ${device.start.length}`;
    refuse("the firmware's flash", `${problem}; give all its pages with --flash, or its build with --build-dir`);
  }
  const resized = await deviceOf({
    zephyr: config.zephyr,
    flash: { size, pageSize, writeBlockSize, eraseValue, explicitErase },
  });
  return { ...resized, assumed: [`The firmware's flash has ${size} bytes, all in pages of ${pageSize}.`] };
}
