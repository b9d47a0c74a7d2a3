// A guest's address space. RAM is where a Cortex-M has it, which leaves each part's flash its real address.
//
//   0x2000_0000          0x2010_0000                              0x2100_0000
//   | unused | ◄─ stack  | variables | heap ─►                    | what the host hands to C |
//
// The stack grows out of RAM, so an overflow is caught at its first access.
import { type FlashSpec, sizeOf } from '../drivers/flash/spec.js';
import type { Partition } from '../storage/flash-map.js';

const MiB = 1024 * 1024;

export const MAX_STACK_BYTES = MiB;
export const DEFAULT_STACK_BYTES = 64 * 1024;
export const DATA_START = 0x2010_0000;
export const HEAP_END = 0x2100_0000;
export const EXCHANGE_START = HEAP_END;
export const RAM_END = EXCHANGE_START + 2 * MiB;
/** The linear memory has a page more than RAM, for an access that begins at RAM's last byte. */
export const MEMORY_BYTES = RAM_END + 0x1_0000;

// Outside RAM, so only the board's own checks can reach them.
export const FUEL_ADDRESS = 0;
/** Where a load from flash finds its bytes. */
export const LOADED_ADDRESS = 8;

const MOVED_FLASH_ADDRESS = 0x0800_0000;

/** The flash device that C sees, as plain data. */
export interface GuestLayout {
  readonly spec: FlashSpec;
  /** Those on this device. */
  readonly partitions: readonly Partition[];
  /** The one that `brownout_flash_read` and its like work on. */
  readonly partition: Partition;
}

/** Where C finds the device: at its real address, unless the partition would be the null pointer or lie in RAM. */
export function deviceAddressOf({ spec, partition }: GuestLayout): number {
  const { baseAddress, pages } = spec;
  const meetsRam = baseAddress < RAM_END && baseAddress + sizeOf(pages) > DATA_START - MAX_STACK_BYTES;
  return baseAddress + partition.offset === 0 || meetsRam ? MOVED_FLASH_ADDRESS : baseAddress;
}
