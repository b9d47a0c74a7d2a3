// Real parts. docs/reference/presets.md gives the source of each figure, and the ground for each assumption.
import type { FlashOptions } from '../drivers/flash/spec.js';
import type { UidBytes } from '../storage/secure/identity.js';

export interface PartitionConfig {
  /** The node label, such as `storage_partition`. */
  readonly name: string;
  readonly label?: string;
  /** By default its place in the list. */
  readonly id?: number;
  /** By default the internal flash. */
  readonly device?: string;
  readonly offset: number;
  readonly size: number;
}

/** What a preset may have had to assume. All but `partitions` are options of `flash`. */
export type Figure =
  'eraseValue' | 'rewriteLimit' | 'endurance' | 'programMicroseconds' | 'eraseMicroseconds' | 'partitions';

export interface Preset {
  readonly part: string;
  /** The Zephyr board whose devicetree gives the partitions. */
  readonly zephyrBoard?: string;
  readonly flash: FlashOptions;
  /** Where RIOT's flashpage driver writes larger blocks than the part must. */
  readonly flashpageBlockSize?: number;
  readonly partitions: readonly PartitionConfig[];
  readonly settingsBackend: 'fcb' | 'nvs' | 'zms';
  readonly uidBytes: UidBytes;
  /** Whether the CPU's `char` is signed, which changes the ZMS hash of some names. By default it is. */
  readonly signedChar?: boolean;
  /** A serial chip, whose place among the CPU's addresses depends on the board. */
  readonly isExternal?: boolean;
  /** What its UF2 bootloaders look for. */
  readonly uf2Family?: number;
  /** Figures for which no source on this very part was found. */
  readonly assumed: readonly Figure[];
}

const KiB = 1024;
const MiB = 1024 * KiB;

const storage = (offset: number, size: number): PartitionConfig => ({
  name: 'storage_partition',
  label: 'storage',
  offset,
  size,
});

/** MCUboot's partitions, back to back from offset 0. */
function mcuboot(bootSize: number, slotSize: number, scratchSize?: number): PartitionConfig[] {
  const scratch = { name: 'scratch_partition', label: 'image-scratch', offset: bootSize + 2 * slotSize };
  return [
    { name: 'boot_partition', label: 'mcuboot', offset: 0, size: bootSize },
    { name: 'slot0_partition', label: 'image-0', offset: bootSize, size: slotSize },
    { name: 'slot1_partition', label: 'image-1', offset: bootSize + slotSize, size: slotSize },
    ...(scratchSize === undefined ? [] : [{ ...scratch, size: scratchSize }]),
  ];
}

const CORTEX_M = { settingsBackend: 'nvs', uidBytes: 9, signedChar: false } as const;

/** Stands in where a part has no figures at all. The times are the STM32G030's, for a word of four bytes. */
const TYPICAL_NOR = { endurance: 10_000, programMicroseconds: 42.5, eraseMicroseconds: 22_000 } as const;

export const PRESETS = {
  native_sim: {
    part: "Zephyr's flash simulator",
    zephyrBoard: 'native_sim',
    flash: { size: 2 * MiB, pageSize: 4 * KiB, writeBlockSize: 1, endurance: 10_000 },
    partitions: [...mcuboot(0xc000, 0x6_9000, 0x1_e000), storage(0xf_c000, 16 * KiB)],
    settingsBackend: 'fcb',
    uidBytes: 12,
    assumed: ['endurance'],
  },
  nrf52840: {
    part: 'nRF52840',
    zephyrBoard: 'nrf52840dk',
    uf2Family: 0xada5_2840,
    flash: {
      size: MiB,
      pageSize: 4 * KiB,
      writeBlockSize: 4,
      rewriteLimit: 2,
      endurance: 10_000,
      programMicroseconds: 41,
      eraseMicroseconds: 85_000,
    },
    partitions: [...mcuboot(0xc000, 0x7_6000), storage(0xf_8000, 32 * KiB)],
    ...CORTEX_M,
    assumed: [],
  },
  nrf54l15: {
    part: 'nRF54L15',
    zephyrBoard: 'nrf54l15dk',
    flash: {
      size: 1428 * KiB,
      pageSize: 4 * KiB,
      writeBlockSize: 16,
      explicitErase: false,
      endurance: 10_000,
      programMicroseconds: 7100 / (512 / 16),
    },
    partitions: [...mcuboot(0x1_0000, 0xa_6000), storage(0x15_c000, 36 * KiB)],
    ...CORTEX_M,
    settingsBackend: 'zms',
    assumed: ['programMicroseconds'],
  },
  stm32f407: {
    part: 'STM32F407xG',
    flash: {
      baseAddress: 0x0800_0000,
      pages: [
        { count: 4, size: 16 * KiB, eraseMicroseconds: 250_000 },
        { count: 1, size: 64 * KiB, eraseMicroseconds: 1_000_000 },
        { count: 7, size: 128 * KiB },
      ],
      writeBlockSize: 1,
      endurance: 10_000,
      programMicroseconds: 100 / 4,
      eraseMicroseconds: 2_000_000,
    },
    flashpageBlockSize: 4,
    // The small sectors after the vector table: NVS cannot use the larger ones.
    partitions: [storage(16 * KiB, 48 * KiB)],
    ...CORTEX_M,
    assumed: ['endurance', 'programMicroseconds', 'eraseMicroseconds', 'partitions'],
  },
  stm32g030: {
    part: 'STM32G030x8',
    flash: {
      baseAddress: 0x0800_0000,
      size: 64 * KiB,
      pageSize: 2 * KiB,
      writeBlockSize: 8,
      rewriteLimit: 1,
      zeroAfterLimit: true,
      endurance: 1000,
      programMicroseconds: 85,
      eraseMicroseconds: 22_000,
    },
    partitions: [storage(56 * KiB, 8 * KiB)],
    ...CORTEX_M,
    assumed: ['partitions'],
  },
  stm32l476: {
    part: 'STM32L476xG',
    zephyrBoard: 'nucleo_l476rg',
    flash: {
      baseAddress: 0x0800_0000,
      size: MiB,
      pageSize: 2 * KiB,
      writeBlockSize: 8,
      rewriteLimit: 1,
      zeroAfterLimit: true,
      endurance: 10_000,
      programMicroseconds: 85,
      eraseMicroseconds: 25_000,
    },
    partitions: [storage(0xf_8000, 32 * KiB)],
    ...CORTEX_M,
    assumed: ['endurance', 'programMicroseconds'],
  },
  stm32l073: {
    part: 'STM32L073xZ',
    zephyrBoard: 'b_l072z_lrwan1',
    flash: {
      ...TYPICAL_NOR,
      baseAddress: 0x0800_0000,
      size: 192 * KiB,
      pageSize: 128,
      writeBlockSize: 4,
      eraseValue: 0x00,
      rewriteLimit: 1,
      eraseMicroseconds: 4000,
    },
    partitions: [storage(0x2_8000, 32 * KiB)],
    ...CORTEX_M,
    assumed: ['rewriteLimit', 'endurance', 'programMicroseconds'],
  },
  efr32mg21: {
    part: 'EFR32MG21',
    zephyrBoard: 'slwrb4180b',
    flash: { ...TYPICAL_NOR, size: MiB, pageSize: 8 * KiB, writeBlockSize: 4, rewriteLimit: 2 },
    partitions: [...mcuboot(48 * KiB, 472 * KiB), storage(0xf_8000, 32 * KiB)],
    ...CORTEX_M,
    assumed: ['endurance', 'programMicroseconds', 'eraseMicroseconds'],
  },
  efr32mg24: {
    part: 'EFR32MG24',
    zephyrBoard: 'xg24_rb4187c',
    flash: {
      ...TYPICAL_NOR,
      baseAddress: 0x0800_0000,
      size: 1536 * KiB,
      pageSize: 8 * KiB,
      writeBlockSize: 4,
      rewriteLimit: 2,
      rewriteUnit: 8,
    },
    partitions: [...mcuboot(48 * KiB, 0xb_4000, 32 * KiB), storage(0x17_c000, 16 * KiB)],
    ...CORTEX_M,
    assumed: ['endurance', 'programMicroseconds', 'eraseMicroseconds'],
  },
  pic32mx470: {
    part: 'PIC32MX470F512H',
    flash: {
      ...TYPICAL_NOR,
      baseAddress: 0x9d00_0000,
      size: 512 * KiB,
      pageSize: 4 * KiB,
      writeBlockSize: 4,
      rewriteLimit: 1,
    },
    partitions: [storage(480 * KiB, 32 * KiB)],
    settingsBackend: 'nvs',
    uidBytes: 12,
    assumed: ['eraseValue', 'rewriteLimit', 'endurance', 'programMicroseconds', 'eraseMicroseconds', 'partitions'],
  },
  mx25r6435f: {
    part: 'MX25R6435F',
    isExternal: true,
    flash: {
      size: 8 * MiB,
      pageSize: 4 * KiB,
      writeBlockSize: 1,
      endurance: 100_000,
      programMicroseconds: 900 / 256,
      eraseMicroseconds: 48_000,
    },
    partitions: [storage(0, 256 * KiB)],
    ...CORTEX_M,
    assumed: ['rewriteLimit', 'endurance', 'partitions'],
  },
  w25q64jv: {
    part: 'W25Q64JV',
    isExternal: true,
    flash: {
      size: 8 * MiB,
      pageSize: 4 * KiB,
      writeBlockSize: 1,
      endurance: 100_000,
      programMicroseconds: 400 / 256,
      eraseMicroseconds: 45_000,
    },
    partitions: [storage(0, 256 * KiB)],
    ...CORTEX_M,
    assumed: ['rewriteLimit', 'partitions'],
  },
} as const satisfies Record<string, Preset>;

export type PresetName = keyof typeof PRESETS;
export const PRESET_NAMES = Object.keys(PRESETS) as PresetName[];
