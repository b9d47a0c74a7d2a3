// The flash as macros, each in the form NAME=VALUE. <brownout.h> and <brownout/device.h> tell what they mean.
import { hexNumber } from '../../base/bytes.js';
import { STORAGE_PARTITION } from '../../board/layout.js';
import { figuresOf, importFor } from '../../guest/figures.js';
import type { GuestLayout } from '../../guest/layout.js';

/** Its place is a number, or an expression in C. */
interface CPartition {
  readonly id: number;
  readonly name: string;
  readonly label?: string;
  readonly offset: number | string;
  readonly size: number | string;
}

const identifier = (name: string): string => name.toLowerCase().replace(/\W/g, '_');

export const macroName = (macro: string): string => macro.split('=')[0] ?? '';

/** A partition goes by its node label and its label. The chosen one is also the storage partition, if none is. */
function partitionMacros(partitions: readonly CPartition[], chosen: CPartition): string[] {
  const named = new Map<string, CPartition>([[STORAGE_PARTITION, chosen]]);
  for (const one of partitions) if (one.label) named.set(identifier(one.label), one);
  for (const one of partitions) named.set(identifier(one.name), one);
  const rows = partitions.map(({ id, offset, size, name, label = name }) => {
    return `X(${id},${offset},${size},${JSON.stringify(label)})`;
  });
  const figures = [...named].flatMap(([name, { id, offset, size }]) => [
    `BROWNOUT_PARTITION_EXISTS_${name}=1`,
    `BROWNOUT_PARTITION_ID_${name}=${id}`,
    `BROWNOUT_PARTITION_OFFSET_${name}=${offset}`,
    `BROWNOUT_PARTITION_SIZE_${name}=${size}`,
  ]);
  return [`BROWNOUT_FLASH_ID=${chosen.id}`, `BROWNOUT_PARTITIONS(X)=${rows.join(' ')}`, ...figures];
}

function constant(figure: string, value: number): string {
  return `BROWNOUT_${figure}=${figure.endsWith('ADDRESS') ? `${hexNumber(value)}u` : value}`;
}

export function flashMacros(layout: GuestLayout): string[] {
  const figures = Object.entries(figuresOf(layout)).map(([figure, value]) => constant(figure, value));
  return [...figures, ...partitionMacros(layout.partitions, layout.partition)];
}

/** For C that asks the board for each figure but the `fixed` ones. Its only partition is the one that it is run on. */
export function askingMacros(layout: GuestLayout, fixed: readonly string[]): string[] {
  const figures = Object.entries(figuresOf(layout)).map(([figure, value]) =>
    fixed.includes(figure) ? constant(figure, value) : `BROWNOUT_${figure}=${importFor(figure)}()`,
  );
  const only = { ...layout.partition, offset: 'BROWNOUT_FLASH_OFFSET', size: 'BROWNOUT_FLASH_SIZE' };
  return [...figures, ...partitionMacros([only], only)];
}
