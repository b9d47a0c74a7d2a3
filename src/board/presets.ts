import type { FlashOptions } from '../drivers/flash/spec.js';
import type { UidBytes } from '../storage/secure/identity.js';
import type { PartitionConfig } from './layout.js';

export interface Preset {
  readonly flash: FlashOptions;
  readonly partitions: readonly PartitionConfig[];
  readonly settingsBackend: 'fcb' | 'nvs' | 'zms';
  readonly uidBytes: UidBytes;
}

export const PRESETS = {
  native_sim: {
    flash: { size: 0x20_0000, pageSize: 4096, writeBlockSize: 1 },
    partitions: [
      { name: 'boot_partition', label: 'mcuboot', offset: 0, size: 0xc000 },
      { name: 'slot0_partition', label: 'image-0', offset: 0xc000, size: 0x6_9000 },
      { name: 'slot1_partition', label: 'image-1', offset: 0x7_5000, size: 0x6_9000 },
      { name: 'scratch_partition', label: 'image-scratch', offset: 0xd_e000, size: 0x1_e000 },
      { name: 'storage_partition', label: 'storage', offset: 0xf_c000, size: 0x4000 },
    ],
    settingsBackend: 'fcb',
    uidBytes: 12,
  },
  nrf52840: {
    flash: {
      size: 0x10_0000,
      pageSize: 4096,
      writeBlockSize: 4,
      rewriteLimit: 2,
      programMicroseconds: 41,
      eraseMicroseconds: 85_000,
    },
    partitions: [{ name: 'storage_partition', label: 'storage', offset: 0xf_8000, size: 0x8000 }],
    settingsBackend: 'nvs',
    uidBytes: 9,
  },
  nrf54l15: {
    flash: { size: 1428 * 1024, pageSize: 4096, writeBlockSize: 16, explicitErase: false },
    partitions: [{ name: 'storage_partition', label: 'storage', offset: 0x15_c000, size: 0x9000 }],
    settingsBackend: 'zms',
    uidBytes: 9,
  },
} as const satisfies Record<string, Preset>;

export type PresetName = keyof typeof PRESETS;
export const PRESET_NAMES = Object.keys(PRESETS) as PresetName[];
