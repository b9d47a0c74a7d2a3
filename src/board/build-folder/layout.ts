// A build's flash and partitions, with the figures that a user gives in their place, as a board's configuration.
import { defined } from '../../base/objects.js';
import { PageLayout } from '../../drivers/flash/page-layout.js';
import { type FlashOptions, resolveFlashSpec, sizeOf } from '../../drivers/flash/spec.js';
import type { BuildFolder } from '../../images/zephyr/build-folder.js';
import type { BuildDevice } from '../../images/zephyr/flash-device.js';
import type { BuildPartition } from '../../images/zephyr/flash-layout.js';
import { INTERNAL_FLASH, type PartitionKey } from '../../storage/flash-map.js';
import { type DeviceConfig, type LayoutConfig, STORAGE_PARTITION } from '../layout.js';
import { type PartitionConfig, PRESET_NAMES, PRESETS, type Preset, type PresetName } from '../presets.js';

const FIRMWARE_PARTITION = /boot|slot|scratch|code|image|^(app|tfm|b0)(_|$)/;

export interface BuildLayout {
  readonly config: LayoutConfig;
  /** The build's flash behind each of the board's devices. */
  readonly chips: ReadonlyMap<string, BuildDevice>;
  /** Why a store's partition is missing. */
  readonly omissions: readonly string[];
}

const isStorage = ({ name, aliases }: BuildPartition): boolean => [name, ...aliases].includes(STORAGE_PARTITION);

/** A devicetree has no timing or endurance. They come from the preset of the same board, if there is one. */
function presetFor({ config, devices }: BuildFolder): PresetName | undefined {
  const board = config.text('BOARD');
  return PRESET_NAMES.find((name) => {
    const { zephyrBoard, flash }: Preset = PRESETS[name];
    return board && zephyrBoard?.split('/')[0] === board && flash.writeBlockSize === devices[0]?.flash.writeBlockSize;
  });
}

/** On another board, a preset's part still has its rule for rewriting a word. */
function withRewriteRule(device: BuildDevice, soc: string): BuildDevice {
  const name = PRESET_NAMES.find((each) => soc.includes(each));
  const { writeBlockSize, rewriteLimit, rewriteUnit, zeroAfterLimit }: FlashOptions = name ? PRESETS[name].flash : {};
  if (writeBlockSize !== device.flash.writeBlockSize) return device;
  return { ...device, flash: { ...defined({ rewriteLimit, rewriteUnit, zeroAfterLimit }), ...device.flash } };
}

/** A figure that the user gives is no longer a guess. */
function withFigures(device: BuildDevice, given: DeviceConfig = {}, field?: string): BuildDevice {
  const { size, pageSize, pages: listed, ...figures } = given;
  const { pages } = resolveFlashSpec({ size, pageSize, pages: listed }, { pages: device.flash.pages }, field);
  // A word to be rewritten is a write block, unless it is given too.
  const word = figures.writeBlockSize && { rewriteUnit: figures.writeBlockSize };
  const supplied = { ...given, pageSize: pageSize ?? listed };
  return {
    name: device.name,
    flash: { ...device.flash, ...word, ...defined(figures), pages },
    guessed: device.guessed.filter((figure) => supplied[figure] === undefined),
  };
}

/** A label must be unique, and the partition that code gets for `storage_partition` answers to that name. */
function labelled(partitions: readonly BuildPartition[]): PartitionConfig[] {
  const labels = partitions.map((partition) =>
    isStorage(partition) && partition.name !== STORAGE_PARTITION ? STORAGE_PARTITION : partition.label,
  );
  return partitions.map(({ name, device, offset, size }, index) => {
    const isUnique = labels.indexOf(labels[index]) === index && labels[index] !== '';
    return { name, label: isUnique ? labels[index] : undefined, device, offset, size };
  });
}

function layoutOn(chips: ReadonlyMap<string, BuildDevice>, partitions: readonly PartitionConfig[]): LayoutConfig {
  const { [INTERNAL_FLASH]: flash, ...devices } = Object.fromEntries(
    [...chips].map(([name, chip]) => [name, chip.flash]),
  );
  return { flash, devices, partitions };
}

/**
 * A board's partitions lie apart and on page boundaries, and a build's need not. Where they clash, those that hold
 * stores (`wanted`) are kept first, and then the smaller. A further device is kept if it has a partition or is `named`.
 */
function wholeLayout(
  build: BuildFolder,
  devices: readonly BuildDevice[],
  wanted: readonly PartitionKey[],
  named: readonly string[],
): BuildLayout {
  const holdsStore = (partition: BuildPartition): boolean => wanted.includes(partition.name) || isStorage(partition);
  const inOrder = build.partitions.toSorted((a, b) => Number(holdsStore(b)) - Number(holdsStore(a)) || a.size - b.size);
  const kept: BuildPartition[] = [];
  const omissions: string[] = [];
  for (const partition of inOrder) {
    const { name, device, offset, size } = partition;
    const pages = new PageLayout(devices.find((each) => each.name === device)?.flash.pages ?? []);
    const isOnPages = offset + size <= pages.size && pages.isBoundary(offset) && pages.isBoundary(offset + size);
    const clashes = (other: BuildPartition): boolean =>
      other.name === name ||
      (other.device === device && offset < other.offset + other.size && other.offset < offset + size);
    if (isOnPages && !kept.some(clashes)) kept.push(partition);
    else if (holdsStore(partition)) {
      omissions.push(`${name} was left out: it overlaps another partition, or is not whole pages of ${device}`);
    }
  }
  const [internal] = devices;
  const onBoard = (device: string): string => (device === internal?.name ? INTERNAL_FLASH : device);
  const partitions = labelled(
    build.partitions.filter((each) => kept.includes(each)).map((each) => ({ ...each, device: onBoard(each.device) })),
  );
  // A board would otherwise make all of the internal flash its storage.
  if (internal && !partitions.some(({ device }) => device === INTERNAL_FLASH)) {
    partitions.unshift({ name: 'code_partition', offset: 0, size: sizeOf(internal.flash.pages) });
  }
  const usedNames = [internal?.name, ...named, ...kept.map(({ device }) => device)];
  const used = devices.filter(({ name }) => usedNames.includes(name));
  const chips = new Map(used.map((device) => [onBoard(device.name), device]));
  return { config: { preset: presetFor(build), ...layoutOn(chips, partitions) }, chips, omissions };
}

/** Each partition for data gets the given pages, on a device of its own. That of `main` is the board's flash. */
function resizedLayout(
  build: BuildFolder,
  devices: readonly BuildDevice[],
  main: BuildPartition,
  flash: FlashOptions,
): BuildLayout {
  const others = build.partitions.filter(({ name }) => name !== main.name && !FIRMWARE_PARTITION.test(name));
  const chips = new Map<string, BuildDevice>();
  const partitions = [main, ...others].flatMap((partition): BuildPartition[] => {
    const device = partition === main ? INTERNAL_FLASH : partition.name;
    const chip = devices.find(({ name }) => name === partition.device);
    if (!chip || chips.has(device)) return [];
    const resized = withFigures(chip, { baseAddress: chip.flash.baseAddress + partition.offset, ...defined(flash) });
    chips.set(device, resized);
    return [{ ...partition, device, offset: 0, size: sizeOf(resized.flash.pages) }];
  });
  const preset = main.device === devices[0]?.name ? presetFor(build) : undefined;
  return { config: { preset, ...layoutOn(chips, labelled(partitions)) }, chips, omissions: [] };
}

/** The partition that new pages are meant for. Undefined if they may be those of the whole internal flash. */
function partitionToResize(
  build: BuildFolder,
  wanted: readonly PartitionKey[],
  { pages, size }: FlashOptions,
): BuildPartition | undefined {
  const [internal] = build.devices;
  const bytes = pages ? sizeOf(pages) : size;
  if (!internal || bytes === undefined || bytes === sizeOf(internal.flash.pages)) return undefined;
  const main = build.partitions.find(({ name }) => name === wanted[0]) ?? build.partitions.find(isStorage);
  const holdsAll = build.partitions.every((each) => each.device !== internal.name || each.offset + each.size <= bytes);
  if (holdsAll && main?.device === internal.name) return undefined;
  return main ?? { name: STORAGE_PARTITION, aliases: [], device: internal.name, offset: 0, size: bytes };
}

/** `wanted` names the partitions that hold stores, with the settings' first. */
export function layoutOfBuild(
  build: BuildFolder,
  wanted: readonly PartitionKey[],
  given: LayoutConfig = {},
): BuildLayout {
  const { flash = {}, devices: further = {} } = given;
  const main = given.partitions ? undefined : partitionToResize(build, wanted, flash);
  const devices = build.devices.map((device, index) => {
    if (index > 0) return withFigures(device, further[device.name], `devices.${device.name}`);
    return withFigures(withRewriteRule(device, build.soc), main ? {} : flash);
  });
  const { config, ...rest } = main
    ? resizedLayout(build, devices, main, flash)
    : wholeLayout(build, devices, wanted, Object.keys(further));
  // A device that starts from a preset replaces the build's of the same name.
  const replaced = Object.entries(further).filter(([name, { preset }]) => preset || !config.devices?.[name]);
  return {
    ...rest,
    config: {
      preset: given.preset ?? config.preset,
      flash: config.flash,
      devices: { ...config.devices, ...Object.fromEntries(replaced) },
      partitions: given.partitions ?? config.partitions,
    },
  };
}
