// The blocks of the flash map: partitions, firmware outside them, and whatever else the dump covers.
import { isFilledWith } from '../../base/bytes.js';
import { at } from '../../base/errors.js';
import { printable } from '../../base/printable.js';
import { endOf, intersection, MemoryImage, type Range } from '../../images/memory-image.js';
import type { Examination } from '../../tools/inspect/examine.js';
import type { PartitionReport, SectorReport, SectorState } from '../../tools/inspect/result.js';
import type { MapBlock, MapCell } from '../protocol.js';
import { describePartition, type Item } from './items.js';

const MAX_BLOCKS = 48;
const MAX_CELLS = 32;
const WORST_FIRST: readonly SectorState[] = ['damaged', 'missing', 'active', 'used', 'stale', 'erased'];

type Block = Omit<MapBlock, 'hasProblem'>;

function cellsOf(sectors: readonly SectorReport[]): MapCell[] {
  const perCell = Math.ceil(sectors.length / MAX_CELLS) || 1;
  return Array.from({ length: Math.ceil(sectors.length / perCell) }, (_, index) => {
    const first = index * perCell;
    const group = sectors.slice(first, first + perCell);
    const { address, cycles, state: firstState } = at(group, 0);
    const size = group.reduce((sum, sector) => sum + sector.size, 0);
    const usedShare = group.reduce((sum, { usedBytes }) => sum + usedBytes, 0) / size;
    const state = WORST_FIRST.find((each) => group.some((sector) => sector.state === each)) ?? firstState;
    const name = group.length === 1 ? `Sector ${first}` : `Sectors ${first} to ${first + group.length - 1}`;
    const wear = group.length === 1 && cycles !== undefined ? `, ${cycles} cycles` : '';
    return {
      address,
      size,
      state,
      usedShare,
      description: `${name}: ${state}, ${Math.round(100 * usedShare)}% used${wear}`,
    };
  });
}

function partitionBlock(partition: PartitionReport, id: number, firmware: readonly Block[]): Block {
  const { name, address, size, format, sectors } = partition;
  const block = { id, name, address, size, description: describePartition(partition), cells: cellsOf(sectors) };
  if (sectors.length > 0) return { ...block, kind: 'store' };
  const image = firmware.find((each) => intersection(each, partition));
  if (image) return { ...block, id: image.id, kind: 'firmware', description: image.description };
  return { ...block, kind: format === 'unknown' ? 'other' : 'blank' };
}

function firmwareBlock({ name, ranges, fields }: Item, id: number): Block {
  const description = fields?.version === undefined ? 'layout' : `firmware ${fields.version}`;
  return { ...at(ranges, 0), id, name, description, kind: 'firmware', cells: [] };
}

/** The stretches of the dump between the blocks. */
function restOf(image: MemoryImage, blocks: readonly Block[]): Block[] {
  const stretches: Range[] = [];
  let { address } = image.extent;
  for (const next of [...blocks.toSorted((a, b) => a.address - b.address), { address: endOf(image.extent), size: 0 }]) {
    if (next.address > address) stretches.push({ address, size: next.address - address });
    address = Math.max(address, endOf(next));
  }
  return stretches.flatMap((stretch): Block[] => {
    const rest = new MemoryImage(image.within(stretch));
    if (rest.regions.length === 0) return [];
    const isErased = rest.regions.every(({ bytes }) => isFilledWith(bytes, 0xff));
    const what = isErased
      ? ({ name: 'Erased', kind: 'blank' } as const)
      : ({ name: 'Other data', kind: 'other' } as const);
    return [{ ...rest.extent, ...what, description: isErased ? '' : 'not recognised', cells: [] }];
  });
}

export function blocksOf({ inspection, image }: Examination, items: readonly Item[]): MapBlock[] {
  const firmware = items.flatMap((item, id) => (item.section === 'firmware' ? [firmwareBlock(item, id)] : []));
  const firstId = items.findIndex(({ section }) => section === 'partitions');
  const partitions = inspection.partitions.map((each, index) => partitionBlock(each, firstId + index, firmware));
  const known = [...partitions, ...firmware.filter((each) => !partitions.some((other) => intersection(each, other)))];
  const troubled = inspection.problems.flatMap(({ ranges = [] }) => ranges);
  return [...known, ...restOf(image, known)]
    .slice(0, MAX_BLOCKS)
    .sort((a, b) => a.address - b.address)
    .map((block) => ({
      ...block,
      name: printable(block.name),
      hasProblem: troubled.some((range) => intersection(range, block)),
    }));
}
