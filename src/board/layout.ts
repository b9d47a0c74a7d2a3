// From the configuration's flash, devices and partitions to a checked description of the hardware.

import { hexNumber } from '../base/bytes.js';
import { refuse } from '../base/errors.js';
import { PageLayout } from '../drivers/flash/page-layout.js';
import { type FlashOptions, type FlashSpec, type PageRun, resolveFlashSpec, sizeOf } from '../drivers/flash/spec.js';
import { INTERNAL_FLASH, type Partition } from '../storage/flash-map.js';
import type { HardwareData } from '../workers/hardware.js';
import { type Figure, type PartitionConfig, PRESET_NAMES, PRESETS, type Preset, type PresetName } from './presets.js';
import { amount, check, type Fields, flag, integer, listOf, oneOf, recordOf, section, text } from './schema.js';

export const STORAGE_PARTITION = 'storage_partition';

export interface DeviceConfig extends FlashOptions {
  /** The part to start from. */
  readonly preset?: PresetName;
}

export interface LayoutConfig {
  /** By default `'native_sim'`. */
  readonly preset?: PresetName;
  /** Overrides figures of the preset's flash. With new pages and no `partitions`, `storage_partition` covers it all. */
  readonly flash?: FlashOptions;
  /** Further flash devices by name. One with no partition listed gets `NAME_partition`, which covers it. */
  readonly devices?: Readonly<Record<string, DeviceConfig>>;
  /** Replaces the preset's partitions on the devices that it names. */
  readonly partitions?: readonly PartitionConfig[];
}

const FLASH_FIELDS: Fields<FlashOptions> = {
  size: integer(1),
  pageSize: integer(1),
  pages: listOf(
    section<PageRun>({ count: integer(1), size: integer(1), eraseMicroseconds: amount }, ['count', 'size']),
  ),
  writeBlockSize: integer(1),
  eraseValue: integer(0, 0xff),
  explicitErase: flag,
  baseAddress: integer(0),
  rewriteLimit: amount,
  rewriteUnit: integer(1),
  zeroAfterLimit: flag,
  endurance: amount,
  failWhenWorn: flag,
  programMicroseconds: amount,
  eraseMicroseconds: amount,
};

export const LAYOUT_FIELDS: Fields<LayoutConfig> = {
  preset: oneOf(PRESET_NAMES),
  flash: section(FLASH_FIELDS),
  devices: recordOf(section<DeviceConfig>({ preset: oneOf(PRESET_NAMES), ...FLASH_FIELDS })),
  partitions: listOf(
    section<PartitionConfig>(
      { name: text, label: text, id: integer(0, 255), device: text, offset: integer(0), size: integer(1) },
      ['name', 'offset', 'size'],
    ),
  ),
};

export const presetOf = (config: LayoutConfig): Preset => PRESETS[config.preset ?? 'native_sim'];

export const describeRange = ({ offset, size }: { offset: number; size: number }): string =>
  `${hexNumber(offset)} to ${hexNumber(offset + size)}`;

function checkPlacement(partition: Partition, field: string, specs: ReadonlyMap<string, FlashSpec>): void {
  const spec = specs.get(partition.device);
  if (!spec) refuse(`${field}.device`, `must be one of ${[...specs.keys()].join(', ')}, not "${partition.device}"`);
  const layout = new PageLayout(spec.pages);
  const { name, offset, size } = partition;
  if (offset + size > layout.size) {
    refuse(
      `${field} (${name})`,
      `runs from ${describeRange(partition)}, past the flash's end at ${hexNumber(layout.size)}`,
    );
  }
  for (const [part, edge, origin] of [
    ['offset', offset, 0],
    ['size', offset + size, offset],
  ] as const) {
    if (layout.isBoundary(edge)) continue;
    const page = layout.pageAt(edge);
    const choices = [page.offset, page.offset + page.size].map((boundary) => hexNumber(boundary - origin));
    refuse(
      `${field}.${part} (${name})`,
      `must fall on a page boundary, such as ${choices.join(' or ')}, not ${hexNumber(edge - origin)}`,
    );
  }
}

function checkAgainst(partition: Partition, field: string, other: Partition): void {
  for (const key of ['id', 'name', 'label'] as const) {
    if (partition[key] !== undefined && partition[key] === other[key]) {
      refuse(`${field}.${key}`, `must be unique, but ${other.name} has ${partition[key]} too`);
    }
  }
  const overlaps = partition.offset < other.offset + other.size && other.offset < partition.offset + partition.size;
  if (overlaps && partition.device === other.device) {
    refuse(
      `${field} (${partition.name})`,
      `at ${describeRange(partition)} overlaps ${other.name} at ${describeRange(other)}; they must be apart`,
    );
  }
}

const hasNewPages = ({ flash }: LayoutConfig): boolean =>
  (flash?.size ?? flash?.pageSize ?? flash?.pages) !== undefined;

function defaultPartitions(config: LayoutConfig, device: string, spec: FlashSpec): readonly PartitionConfig[] {
  const whole = { device, offset: 0, size: sizeOf(spec.pages) };
  if (device !== INTERNAL_FLASH) return [{ name: `${device}_partition`, ...whole }];
  return hasNewPages(config) ? [{ name: STORAGE_PARTITION, label: 'storage', ...whole }] : presetOf(config).partitions;
}

function overridden(base: FlashOptions = {}, options: FlashOptions = {}, field?: string): FlashSpec {
  // A new erase time is for every page, so the times that some of the preset's pages have give way to it.
  const keepsTimes = options.eraseMicroseconds === undefined;
  const pages = keepsTimes ? base.pages : base.pages?.map(({ count, size }) => ({ count, size }));
  return resolveFlashSpec(options, { ...base, pages }, field);
}

export function resolveLayout(config: LayoutConfig): HardwareData {
  const specs = new Map([[INTERNAL_FLASH, overridden(presetOf(config).flash, config.flash)]]);
  for (const [name, device] of Object.entries(config.devices ?? {})) {
    if (specs.has(name)) refuse(`devices.${name}`, 'has the name of the internal flash; choose another');
    specs.set(name, overridden(device.preset && PRESETS[device.preset].flash, device, `devices.${name}`));
  }
  const listed = config.partitions ?? [];
  const unlisted = [...specs].filter(([name]) => !listed.some(({ device = INTERNAL_FLASH }) => device === name));
  // A default gives way to a listed partition of the same name, as when storage moves to an external chip.
  const defaults = unlisted
    .flatMap(([name, spec]) => defaultPartitions(config, name, spec))
    .filter(
      ({ name, label }) =>
        !listed.some((other) => other.name === name || (label !== undefined && other.label === label)),
    );
  const partitions: Partition[] = [];
  const takenIds = new Set(listed.map(({ id }) => id));
  let nextId = 0;
  for (const entry of [...defaults, ...listed]) {
    while (takenIds.has(nextId)) nextId++;
    const partition = { ...entry, id: entry.id ?? nextId++, device: entry.device ?? INTERNAL_FLASH };
    const field = listed.includes(entry) ? `partitions[${listed.indexOf(entry)}]` : "the preset's partition";
    checkPlacement(partition, field, specs);
    for (const other of partitions) checkAgainst(partition, field, other);
    partitions.push(partition);
  }
  return { devices: [...specs].map(([name, spec]) => ({ name, spec })), partitions };
}

/** The figures of the internal flash that this configuration leaves to its preset's assumptions. */
export function assumedFigures(config: LayoutConfig): Figure[] {
  const listsPartitions = config.partitions?.some(({ device = INTERNAL_FLASH }) => device === INTERNAL_FLASH);
  return presetOf(config).assumed.filter((figure) =>
    figure === 'partitions' ? !listsPartitions && !hasNewPages(config) : config.flash?.[figure] === undefined,
  );
}

export interface PresetDescription extends Pick<Preset, 'part' | 'zephyrBoard' | 'partitions' | 'assumed'> {
  readonly name: PresetName;
  readonly flash: FlashSpec;
}

/** A preset's figures, and which of them are assumed. */
export function describePreset(name: PresetName): PresetDescription {
  check(LAYOUT_FIELDS.preset, name, 'preset');
  const { part, zephyrBoard, flash, partitions, assumed } = presetOf({ preset: name });
  return structuredClone({ name, part, zephyrBoard, flash: resolveFlashSpec(flash), partitions, assumed });
}

export const listPresets = (): PresetDescription[] => PRESET_NAMES.map(describePreset);
