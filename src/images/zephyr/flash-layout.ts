// The flash devices and partitions that a devicetree describes.
import { refuseAt } from '../refusal.js';
import { regOf, throughRanges } from './addresses.js';
import { type Devicetree, type DevicetreeNode, nameOf } from './devicetree.js';
import { type BuildDevice, describeDevice, socOf } from './flash-device.js';
import type { Kconfig } from './kconfig.js';

export interface BuildPartition {
  /** Its node label, or its name in the Partition Manager. */
  readonly name: string;
  /** Other names that code may know it by. */
  readonly aliases: readonly string[];
  readonly label?: string;
  readonly device: string;
  readonly offset: number;
  readonly size: number;
  /** Where the Partition Manager makes a disk of it. */
  readonly disk?: { readonly name: string; readonly sectorSize?: number };
}

const isTable = (node: DevicetreeNode): boolean => node.isCompatible(/^fixed-(sub)?partitions$/);
const isMapped = (node: DevicetreeNode): boolean => node.isCompatible(/^zephyr,mapped-partition$/);
const isPartition = (node: DevicetreeNode): boolean =>
  node.has('reg') && (isMapped(node) || (node.parent !== undefined && isTable(node.parent)));

/** The device that holds a partition, and where in it the partition starts. */
function locate(partition: DevicetreeNode, address: number): { device: DevicetreeNode; offset: number } {
  const { parent } = partition;
  if (!parent) return { device: partition, offset: address };
  const translated = throughRanges(parent, address);
  const start = regOf(parent)?.address ?? 0;
  if (isPartition(parent)) return locate(parent, translated ?? (parent.has('ranges') ? address : start + address));
  if (isTable(parent) || parent.name === 'partitions') return locate(parent, translated ?? address);
  const isAbsolute = translated !== undefined || (parent.has('ranges') && address >= start);
  return { device: parent, offset: isAbsolute ? (translated ?? address) - start : address };
}

export interface FlashLayout {
  /** Every name that the build has for its SoC, in lower case, with spaces between. */
  readonly soc: string;
  /** The first is the internal flash. */
  readonly devices: readonly BuildDevice[];
  readonly partitions: readonly BuildPartition[];
}

export function flashLayoutOf(tree: Devicetree, config: Kconfig): FlashLayout {
  const ends = new Map<DevicetreeNode, number>();
  const internal = tree.chosen('zephyr,flash') ?? tree.nodes.find((node) => node.isCompatible(/^soc-nv-flash$/));
  for (const node of [internal, tree.chosen('nordic,pm-ext-flash')]) {
    if (node) ends.set(isPartition(node) ? locate(node, 0).device : node, 0);
  }
  const partitions = tree.nodes.filter(isPartition).flatMap((node): BuildPartition[] => {
    const reg = regOf(node);
    if (!reg) refuseAt({ file: tree.file, line: node.line }, `the reg of ${nameOf(node)} needs an address and a size`);
    const { device, offset } = locate(node, reg.address);
    if (!node.isEnabled || !device.isEnabled || reg.size === 0) return [];
    ends.set(device, Math.max(ends.get(device) ?? 0, offset + reg.size));
    const aliases = node.labels.slice(1);
    return [{ name: nameOf(node), aliases, label: node.text('label'), device: nameOf(device), offset, size: reg.size }];
  });
  if (ends.size === 0) refuseAt({ file: tree.file }, 'it describes no flash');
  const soc = socOf(tree, config);
  const devices = [...ends].map(([node, partitionsEnd], index) =>
    describeDevice(node, { partitionsEnd, config, soc, holdsCode: index === 0 }),
  );
  return { soc, devices, partitions };
}
