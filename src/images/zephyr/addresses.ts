// A devicetree's `reg` and `ranges`.
import type { DevicetreeNode } from './devicetree.js';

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

/** One of the ranges in a node's `reg`, as its parent sees it. */
export function regOf(node: DevicetreeNode, index = 0): { address: number; size: number } | undefined {
  const [address, size = 0] = rows(node.cells('reg'), [addressCells(node.parent), sizeCells(node.parent)])[index] ?? [];
  return address === undefined ? undefined : { address, size };
}

/** An address of `bus`'s children as its parent sees it, if one of its `ranges` covers it. */
export function throughRanges(bus: DevicetreeNode, address: number): number | undefined {
  const ranges = rows(bus.cells('ranges'), [addressCells(bus), addressCells(bus.parent), sizeCells(bus)]);
  const [child = 0, parent] = ranges.find(([from = 0, , size = 0]) => address >= from && address < from + size) ?? [];
  return parent === undefined ? undefined : address - child + parent;
}

export function cpuAddress(node: DevicetreeNode, address: number): number {
  return node.parent?.has('ranges') ? cpuAddress(node.parent, throughRanges(node.parent, address) ?? address) : address;
}
