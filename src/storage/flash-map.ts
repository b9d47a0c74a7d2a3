import { BrownoutError } from '../base/errors.js';
import type { FlashDevice } from '../drivers/flash/device.js';
import { FlashArea } from './flash-area.js';

/** The device that a board's presets describe, and the actor of its controller. */
export const INTERNAL_FLASH = 'flash';

/** A fixed partition, as in a devicetree. */
export interface Partition {
  /** Unique across all devices. */
  readonly id: number;
  /** The node label, such as `slot0_partition`. */
  readonly name: string;
  /** The `label` property, such as `image-0`. */
  readonly label?: string;
  readonly device: string;
  readonly offset: number;
  readonly size: number;
}

/** An id, a node label, a label, or a label in the old macro spelling (`image_0`). */
export type PartitionKey = number | string;

const macroSpelling = (label: string): string => label.toLowerCase().replace(/[^a-z0-9]/g, '_');

export function findPartition(partitions: readonly Partition[], key: PartitionKey): Partition | undefined {
  return (
    partitions.find(({ id, name }) => id === key || name === key) ??
    partitions.find(({ label }) => label !== undefined && (label === key || macroSpelling(label) === key))
  );
}

/** Zephyr's flash map: the fixed partitions of all devices. */
export class FlashMap {
  readonly partitions: readonly Partition[];
  /** The rest of the flash API, by the device's name. */
  readonly device: (name: string) => FlashDevice;

  constructor(partitions: readonly Partition[], deviceNamed: (name: string) => FlashDevice) {
    this.partitions = partitions;
    this.device = deviceNamed;
  }

  partition(key: PartitionKey): Partition {
    if (this.partitions.length === 0) throw new BrownoutError('EACCES', 'the flash map is empty');
    const partition = findPartition(this.partitions, key);
    if (partition) return partition;
    const names = this.partitions.map(({ id, name }) => `${name} (${id})`).join(', ');
    throw new BrownoutError('ENOENT', `there is no partition ${key}; the flash map has ${names}`);
  }

  /** An area needs no closing. */
  open(key: PartitionKey): FlashArea {
    const partition = this.partition(key);
    return new FlashArea(this.device(partition.device), partition);
  }

  /** An area made at run time, which has no id. */
  area(device: string, offset: number, size: number): FlashArea {
    return new FlashArea(this.device(device), { offset, size });
  }
}
