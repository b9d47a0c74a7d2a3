// The flash devices and partitions that a devicetree describes.
import type { FlashOptions, PageRun } from '../../drivers/flash/spec.js';
import { refuseAt } from '../refusal.js';
import type { Devicetree, DevicetreeNode } from './devicetree.js';
import type { Kconfig } from './kconfig.js';

const KIB = 1024;
const USUAL_PAGE_BYTES = 4 * KIB;

export interface BuildDevice {
  /** Its node label. */
  readonly name: string;
  readonly flash: FlashOptions & { readonly pages: readonly PageRun[]; readonly baseAddress: number };
  /** What the build does not say, and was assumed. */
  readonly assumption?: string;
}

export interface BuildPartition {
  /** Its node label, or its name in the Partition Manager. */
  readonly name: string;
  /** Other names that code may know it by. */
  readonly aliases: readonly string[];
  readonly label?: string;
  readonly device: string;
  readonly offset: number;
  readonly size: number;
}

export const nameOf = (node: DevicetreeNode): string => node.labels[0] ?? node.text('label') ?? node.name;

const addressCells = (node: DevicetreeNode | undefined): number => node?.number('#address-cells') ?? 1;
const sizeCells = (node: DevicetreeNode | undefined): number => node?.number('#size-cells') ?? 1;

/** Splits cells into rows of numbers that take so many cells each. */
function rows(cells: readonly number[], widths: readonly number[]): number[][] {
  const rowCells = widths.reduce((sum, width) => sum + width, 0);
  let next = 0;
  const take = (width: number): number => {
    next += width;
    return cells.slice(next - width, next).reduce((value, cell) => value * 2 ** 32 + cell, 0);
  };
  return Array.from({ length: rowCells > 0 ? Math.floor(cells.length / rowCells) : 0 }, () => widths.map(take));
}

function regOf(node: DevicetreeNode): { address: number; size: number } | undefined {
  const [address, size = 0] = rows(node.cells('reg'), [addressCells(node.parent), sizeCells(node.parent)])[0] ?? [];
  return address === undefined ? undefined : { address, size };
}

/** An address of `bus`'s children as its parent sees it, if one of its `ranges` covers it. */
function throughRanges(bus: DevicetreeNode, address: number): number | undefined {
  const ranges = rows(bus.cells('ranges'), [addressCells(bus), addressCells(bus.parent), sizeCells(bus)]);
  const [child = 0, parent] = ranges.find(([from = 0, , size = 0]) => address >= from && address < from + size) ?? [];
  return parent === undefined ? undefined : address - child + parent;
}

function cpuAddress(node: DevicetreeNode, address: number): number {
  return node.parent?.has('ranges') ? cpuAddress(node.parent, throughRanges(node.parent, address) ?? address) : address;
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

/** STM32F2, F4 and F7 have four small sectors, one of four times that size, and then large ones, in each bank. */
function stm32Sectors(size: number, isF7: boolean): PageRun[] {
  const small = isF7 && size > 512 * KIB ? 32 * KIB : 16 * KIB;
  const bank = isF7 || size !== 2048 * KIB ? size : size / 2;
  const runs = [
    { count: 4, size: small },
    { count: bank > 4 * small ? 1 : 0, size: 4 * small },
    { count: Math.floor(bank / (8 * small)) - 1, size: 8 * small },
  ].filter(({ count }) => count > 0);
  return bank === size ? runs : [...runs, ...runs];
}

function describeDevice(node: DevicetreeNode, partitionsEnd: number, config: Kconfig): BuildDevice {
  const isKind = (pattern: RegExp): boolean =>
    node.isCompatible(pattern) || node.parent?.isCompatible(pattern) === true;
  const reg = regOf(node);
  // A serial chip gives its size in bits, and its `reg` is a chip select.
  const bits = node.number('size');
  const size = node.number('size-in-bytes') ?? (bits ? bits / 8 : reg?.size || partitionsEnd);
  const isNordicQspi = isKind(/^nordic,qspi-nor$/);
  const pageSize =
    node.number('erase-block-size') ||
    config.number(isNordicQspi ? 'NORDIC_QSPI_NOR_FLASH_LAYOUT_PAGE_SIZE' : 'SPI_NOR_FLASH_LAYOUT_PAGE_SIZE');
  const hasStm32Sectors = !node.has('erase-block-size') && isKind(/^st,stm32f[247]-/);
  const uniformSize = pageSize || USUAL_PAGE_BYTES;
  const isSimulatedRam = isKind(/^zephyr,sim-flash$/) && config.flag('FLASH_SIMULATOR_EXPLICIT_ERASE') === false;
  const name = nameOf(node);
  return {
    name,
    flash: {
      pages: hasStm32Sectors
        ? stm32Sectors(size, isKind(/^st,stm32f7-/))
        : [{ count: Math.ceil(size / uniformSize), size: uniformSize }],
      writeBlockSize: node.number('write-block-size') || (isNordicQspi ? 4 : 1),
      eraseValue: node.parent?.number('erase-value') ?? (isKind(/^st,stm32l[01]-/) ? 0 : 0xff),
      explicitErase: !isSimulatedRam && !isKind(/[,-][rm]ram(-controller)?$/),
      baseAddress: reg?.size ? cpuAddress(node, reg.address) : 0,
    },
    assumption: pageSize || hasStm32Sectors ? undefined : `${name} has no page size; ${USUAL_PAGE_BYTES} was assumed`,
  };
}

export interface FlashLayout {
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
  return { devices: [...ends].map(([node, end]) => describeDevice(node, end, config)), partitions };
}
