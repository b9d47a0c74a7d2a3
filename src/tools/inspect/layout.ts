// What is known of the flash under a dump: its figures, its partitions, and the stores to expect in them.

import type { BuildTarget } from '../../board/build-folder/overlay.js';
import type { Sections } from '../../board/build-folder/sections.js';
import { type LayoutConfig, presetOf, resolveLayout, STORAGE_PARTITION } from '../../board/layout.js';
import { PageLayout } from '../../drivers/flash/page-layout.js';
import { type FlashSpec, resolveFlashSpec } from '../../drivers/flash/spec.js';
import { DEFAULT_FCB_MAGIC } from '../../storage/fcb/fcb.js';
import { uniformSectors } from '../../storage/flash-area.js';
import { findPartition, type Partition, type PartitionKey } from '../../storage/flash-map.js';
import { SETTINGS_SECTORS } from '../../storage/settings/backend.js';
import { DEFAULT_SETTINGS_PATH } from '../../storage/settings/file-backend.js';
import type { NamedRange } from './decoders/decoder.js';
import type { StoreFormat } from './result.js';
import {
  contains,
  isVolume,
  type MountOptions,
  type PartitionPlan,
  pageRuns,
  type StorePlan,
  USUAL_SECTOR_BYTES,
} from './store.js';

export const MAX_SECTORS = { nvs: Infinity, zms: Infinity, fcb: 255 };
const ESP32_FLASH = { size: 16 * 1024 * 1024, pageSize: 4096, writeBlockSize: 4 };

/** What a build folder, a preset or a release says, as `targetOf` gives it. */
export type Firmware = BuildTarget;

export interface DeviceLayout {
  readonly spec: FlashSpec;
  readonly partitions: readonly PartitionPlan[];
  /** Those that the build states. */
  readonly stores: readonly StorePlan[];
  /** Where the build states none: the settings that such a part usually has. */
  readonly usualSettings?: StorePlan;
}

export interface Device extends DeviceLayout, NamedRange {}

/** The figures of the flash that a store on it shares. */
export function figuresOf(
  spec: FlashSpec,
): Pick<StorePlan, 'writeBlockSize' | 'eraseValue' | 'explicitErase' | 'flash'> {
  const { writeBlockSize, eraseValue, explicitErase, rewriteLimit, rewriteUnit, zeroAfterLimit } = spec;
  return { writeBlockSize, eraseValue, explicitErase, flash: { rewriteLimit, rewriteUnit, zeroAfterLimit } };
}

interface StoreSection extends Pick<StorePlan, 'use' | 'settingsPath'> {
  readonly format: StoreFormat;
  readonly options: MountOptions;
  readonly partition?: PartitionKey;
  readonly sectorSize?: number;
  readonly sectorSizeMultiplier?: number;
  readonly sectorCount?: number;
}

function storeSections(config: LayoutConfig, { settings, secure, fs, nvs, zms, fcb }: Sections): StoreSection[] {
  const backend = settings && (settings.backend ?? presetOf(config).settingsBackend);
  const settingsPath = settings?.backend === 'file' ? (settings.path ?? DEFAULT_SETTINGS_PATH) : undefined;
  const sections: (StoreSection | false | undefined)[] = [
    (backend === 'nvs' || backend === 'zms' || backend === 'fcb') && {
      ...settings,
      format: backend,
      use: 'settings',
      options: settings as MountOptions,
      sectorCount: (settings as { sectorCount?: number }).sectorCount ?? SETTINGS_SECTORS[backend],
    },
    secure?.store === 'zms' && {
      ...secure,
      format: 'zms',
      use: 'secure',
      options: secure,
      sectorSize: secure.sectorSize ?? USUAL_SECTOR_BYTES,
    },
    ...(fs?.mounts ?? []).map(
      (mount): StoreSection => ({
        format: mount.type === 'fat' ? 'fat' : 'littlefs',
        options: mount,
        partition: mount.partition,
        settingsPath: settingsPath?.startsWith(`${mount.path}/`) ? settingsPath.slice(mount.path.length) : undefined,
      }),
    ),
    nvs && { ...nvs, format: 'nvs', use: 'entries', options: nvs },
    zms && { ...zms, format: 'zms', use: 'entries', options: zms },
    fcb && {
      ...fcb,
      format: 'fcb',
      use: 'entries',
      options: { ...fcb, magic: fcb.magic ?? DEFAULT_FCB_MAGIC },
      sectorCount: fcb.sectors?.length,
    },
  ];
  return sections.filter((section) => typeof section === 'object');
}

function planOf(section: StoreSection, { offset, size }: Partition, spec: FlashSpec): StorePlan {
  const { format, use, settingsPath, options } = section;
  const plan = { format, use, settingsPath, options, ...figuresOf(spec), address: spec.baseAddress + offset };
  const pages = new PageLayout(spec.pages)
    .pages(offset, size)
    .map((page) => ({ offset: page.offset - offset, size: page.size }));
  if (isVolume(format)) return { ...plan, size, sectors: [], flash: { ...plan.flash, pages: pageRuns(pages) } };
  const sectorSize = section.sectorSize ?? (pages[0]?.size ?? size) * (section.sectorSizeMultiplier ?? 1);
  const all = format === 'fcb' ? pages : uniformSectors(Math.floor(size / sectorSize), sectorSize);
  const sectors = all.slice(0, Math.min(section.sectorCount ?? Infinity, MAX_SECTORS[format]));
  return { ...plan, sectors, size: sectors.reduce((sum, sector) => sum + sector.size, 0) };
}

/** By device. Addresses are the CPU's. */
export function layoutsOf(config: LayoutConfig, stated: Sections): Map<string, Device> {
  const { devices, partitions } = resolveLayout(config);
  const layouts = devices.map(({ name: device, spec }): Device => {
    const plansOf = (sections: Sections): StorePlan[] =>
      storeSections(config, sections).flatMap((section) => {
        const partition = findPartition(partitions, section.partition ?? STORAGE_PARTITION);
        return partition?.device === device ? [planOf(section, partition, spec)] : [];
      });
    const plans = plansOf(stated);
    const pages = new PageLayout(spec.pages);
    return {
      name: device,
      address: spec.baseAddress,
      size: pages.size,
      spec,
      partitions: partitions
        .filter((partition) => partition.device === device)
        .map(({ name, offset, size }) => ({
          name,
          address: spec.baseAddress + offset,
          size,
          pageSize: pages.pageAt(offset).size,
        })),
      stores: plans.filter((plan) => plans.find(({ address }) => address === plan.address) === plan),
      usualSettings: plans.length === 0 ? plansOf({ settings: {} })[0] : undefined,
    };
  });
  return new Map(layouts.map((layout) => [layout.name, layout]));
}

/** The layout that an ESP32's partition table gives. */
export function esp32Layout(partitions: readonly NamedRange[]): DeviceLayout {
  return {
    spec: resolveFlashSpec(ESP32_FLASH),
    partitions: partitions.map((partition) => ({ ...partition, pageSize: ESP32_FLASH.pageSize })),
    stores: [],
  };
}

/** Whether a partition is meant for data, so that it should be erased or hold a store. */
export const isForStorage = (partition: NamedRange, { stores }: DeviceLayout): boolean =>
  stores.some((store) => contains(partition, store)) || /storage/.test(partition.name);
