// What a build folder or a preset says of a dump: where it lies, its partitions, and the stores to expect in them.

import type { Sections } from '../../board/build-folder/sections.js';
import { type LayoutConfig, presetOf, resolveLayout, STORAGE_PARTITION } from '../../board/layout.js';
import { PageLayout } from '../../drivers/flash/page-layout.js';
import { type FlashSpec, sizeOf } from '../../drivers/flash/spec.js';
import type { Dump } from '../../images/dump/form.js';
import { locateDump, type Target } from '../../images/fit.js';
import type { Range } from '../../images/memory-image.js';
import { DEFAULT_FCB_MAGIC } from '../../storage/fcb/fcb.js';
import { findPartition, type Partition, type PartitionKey } from '../../storage/flash-map.js';
import type { StoreFormat } from './result.js';
import { type StorePlan, USUAL_SECTOR_BYTES, uniformSectors } from './store.js';

/** What Zephyr's settings take unless told otherwise. */
const SETTINGS_SECTORS = { nvs: 8, fcb: 9, zms: Infinity };
const MAX_SECTORS = { nvs: Infinity, zms: Infinity, fcb: 255 };

/** The part of a `BuildTarget` that matters here. For a preset alone it is `{ config: { preset }, stated: {} }`. */
export interface Firmware {
  readonly config: LayoutConfig;
  readonly stated: Sections;
  readonly notes?: readonly string[];
}

export interface NamedRange extends Range {
  readonly name: string;
}

export interface DeviceLayout {
  readonly spec: FlashSpec;
  readonly partitions: readonly NamedRange[];
  readonly stores: readonly StorePlan[];
}

interface StoreSection extends Pick<StorePlan, 'use' | 'magic' | 'dataCrc' | 'settingsPath'> {
  readonly format: StoreFormat;
  readonly partition?: PartitionKey;
  readonly sectorSize?: number;
  readonly sectorSizeMultiplier?: number;
  readonly sectorCount?: number;
}

function storeSections(config: LayoutConfig, { settings, secure, fs, nvs, zms, fcb }: Sections): StoreSection[] {
  const backend = settings && (settings.backend ?? presetOf(config).settingsBackend);
  const settingsPath = settings?.backend === 'file' ? settings.path : undefined;
  const sections: (StoreSection | false | undefined)[] = [
    (backend === 'nvs' || backend === 'zms' || backend === 'fcb') && {
      ...settings,
      format: backend,
      use: 'settings',
      sectorCount: (settings as { sectorCount?: number }).sectorCount ?? SETTINGS_SECTORS[backend],
    },
    secure?.store === 'zms' && {
      ...secure,
      format: 'zms',
      use: 'secure',
      sectorSize: secure.sectorSize ?? USUAL_SECTOR_BYTES,
    },
    ...(fs?.mounts ?? []).map(
      ({ type, partition, path }): StoreSection => ({
        format: type === 'fat' ? 'fat' : 'littlefs',
        partition,
        settingsPath: settingsPath?.startsWith(`${path}/`) ? settingsPath.slice(path.length) : undefined,
      }),
    ),
    nvs && { ...nvs, format: 'nvs', use: 'entries' },
    zms && { ...zms, format: 'zms', use: 'entries' },
    fcb && {
      ...fcb,
      format: 'fcb',
      use: 'entries',
      magic: fcb.magic ?? DEFAULT_FCB_MAGIC,
      sectorCount: fcb.sectors?.length,
    },
  ];
  return sections.filter((section) => typeof section === 'object');
}

function planOf(section: StoreSection, { offset, size }: Partition, spec: FlashSpec): StorePlan {
  const { format, use, magic, dataCrc, settingsPath } = section;
  const { writeBlockSize, eraseValue, explicitErase } = spec;
  const plan = {
    format,
    use,
    magic,
    dataCrc,
    settingsPath,
    writeBlockSize,
    eraseValue,
    explicitErase,
    address: spec.baseAddress + offset,
  };
  if (format === 'littlefs' || format === 'fat') return { ...plan, size, sectors: [] };
  const pages = new PageLayout(spec.pages)
    .pages(offset, size)
    .map((page) => ({ offset: page.offset - offset, size: page.size }));
  const sectorSize = section.sectorSize ?? (pages[0]?.size ?? size) * (section.sectorSizeMultiplier ?? 1);
  const all = format === 'fcb' ? pages : uniformSectors(Math.floor(size / sectorSize), sectorSize);
  const sectors = all.slice(0, Math.min(section.sectorCount ?? Infinity, MAX_SECTORS[format]));
  return { ...plan, sectors, size: sectors.reduce((sum, sector) => sum + sector.size, 0) };
}

/** By device. Addresses are the CPU's. */
export function layoutsOf(config: LayoutConfig, sections: Sections): Map<string, DeviceLayout> {
  const { devices, partitions } = resolveLayout(config);
  return new Map(
    devices.map(({ name: device, spec }) => {
      const own = partitions.filter((partition) => partition.device === device);
      const plans = storeSections(config, sections).flatMap((section) => {
        const partition = findPartition(partitions, section.partition ?? STORAGE_PARTITION);
        return partition?.device === device ? [planOf(section, partition, spec)] : [];
      });
      const stores = plans.filter((plan) => plans.find(({ address }) => address === plan.address) === plan);
      const ranges = own.map(({ name, offset, size }) => ({ name, address: spec.baseAddress + offset, size }));
      return [device, { spec, partitions: ranges, stores }];
    }),
  );
}

export interface Placement {
  readonly layout: DeviceLayout;
  /** To add to the dump's addresses. */
  readonly shift: number;
  readonly name: string;
}

/** Which device or partition a dump is of. Of partitions of one size, it takes the one meant for a format that it holds. */
export function placeDump(
  dump: Dump,
  layouts: ReadonlyMap<string, DeviceLayout>,
  holds: (store: StorePlan) => boolean,
): Placement | undefined {
  const targets = [...layouts].flatMap(([device, { spec, partitions, stores }]): Target[] => {
    const { baseAddress } = spec;
    const rank = ({ name, address }: NamedRange): number => {
      const store = stores.find((each) => each.address === address);
      return store ? Number(!holds(store)) : /storage/.test(name) ? 2 : 3;
    };
    const whole = { name: device, address: baseAddress, size: sizeOf(spec.pages) };
    const ranked = partitions
      .toSorted((a, b) => rank(a) - rank(b))
      .filter((partition) => !dump.hasAddresses || rank(partition) < 3);
    return [whole, ...ranked].map(({ name, address, size }) => ({
      name,
      device,
      baseAddress,
      offset: address - baseAddress,
      size,
    }));
  });
  const fit = locateDump(dump, targets);
  const layout = fit && layouts.get(fit.target.device);
  return layout && { layout, shift: layout.spec.baseAddress - fit.origin, name: fit.target.name };
}
