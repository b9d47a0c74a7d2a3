// A build's flash and partitions, as a board's configuration.
import { PageLayout } from '../../drivers/flash/page-layout.js';
import { sizeOf } from '../../drivers/flash/spec.js';
import type { BuildFolder } from '../../images/zephyr/build-folder.js';
import type { BuildPartition } from '../../images/zephyr/flash-layout.js';
import { INTERNAL_FLASH } from '../../workers/internal-flash.js';
import { type LayoutConfig, STORAGE_PARTITION } from '../layout.js';
import type { PartitionConfig } from '../presets.js';
import { PRESET_NAMES, PRESETS, type Preset, type PresetName } from '../presets.js';

const isStorage = ({ name, aliases }: BuildPartition): boolean => [name, ...aliases].includes(STORAGE_PARTITION);

/** A devicetree has no timing, endurance or rewrite limit. They come from the preset of the same board, if there is one. */
function presetFor({ config, devices }: BuildFolder): PresetName | undefined {
  const board = config.text('BOARD');
  return PRESET_NAMES.find((name) => {
    const { zephyrBoard, flash }: Preset = PRESETS[name];
    return board && zephyrBoard?.split('/')[0] === board && flash.writeBlockSize === devices[0]?.flash.writeBlockSize;
  });
}

/**
 * A board's partitions lie apart and on page boundaries, and a build's need not. Where they clash, those that hold
 * stores (`wanted`) are kept first, and then the smaller.
 */
export function layoutOfBuild(build: BuildFolder, wanted: readonly string[], notes: string[]): LayoutConfig {
  const rank = (partition: BuildPartition): number => Number(!wanted.includes(partition.name) && !isStorage(partition));
  const kept: BuildPartition[] = [];
  for (const partition of build.partitions.toSorted((a, b) => rank(a) - rank(b) || a.size - b.size)) {
    const { name, device, offset, size } = partition;
    const pages = new PageLayout(build.devices.find((each) => each.name === device)?.flash.pages ?? []);
    const isOnPages = offset + size <= pages.size && pages.isBoundary(offset) && pages.isBoundary(offset + size);
    const clashes = (other: BuildPartition): boolean =>
      other.name === name ||
      (other.device === device && offset < other.offset + other.size && other.offset < offset + size);
    if (isOnPages && !kept.some(clashes)) kept.push(partition);
    else if (rank(partition) === 0)
      notes.push(`${name} was left out: it overlaps another partition, or is not whole pages of ${device}`);
  }
  const [internal, ...others] = build.devices;
  const labels = kept.map((partition) =>
    isStorage(partition) && partition.name !== STORAGE_PARTITION ? STORAGE_PARTITION : partition.label,
  );
  const partitions = build.partitions
    .filter((partition) => kept.includes(partition))
    .map((partition): PartitionConfig => {
      const { name, device, offset, size } = partition;
      const label = labels[kept.indexOf(partition)];
      const isUnique = labels.indexOf(label) === kept.indexOf(partition) && label !== '';
      return {
        name,
        label: isUnique ? label : undefined,
        device: device === internal?.name ? INTERNAL_FLASH : device,
        offset,
        size,
      };
    });
  // A board would otherwise make all of the internal flash its storage.
  if (internal && !partitions.some(({ device }) => device === INTERNAL_FLASH)) {
    partitions.unshift({ name: 'code_partition', offset: 0, size: sizeOf(internal.flash.pages) });
  }
  const used = others.filter(({ name }) => kept.some(({ device }) => device === name));
  notes.push(...[internal, ...used].flatMap((device) => device?.assumption ?? []));
  return {
    preset: presetFor(build),
    flash: internal?.flash,
    devices: Object.fromEntries(used.map(({ name, flash }) => [name, flash])),
    partitions,
  };
}
