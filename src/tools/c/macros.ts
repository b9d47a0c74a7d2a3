// The flash as macros, each in the form NAME=VALUE. <brownout.h> and <brownout/device.h> tell what they mean.
import { hexNumber } from '../../base/bytes.js';
import { PageLayout } from '../../drivers/flash/page-layout.js';
import { deviceAddressOf, type GuestLayout } from '../../guest/layout.js';
import type { Partition } from '../../storage/flash-map.js';

const identifier = (name: string): string => name.toLowerCase().replace(/\W/g, '_');

/** A partition goes by its node label and its label. The chosen one is also the storage partition, if none is. */
function partitionMacros({ partitions, partition: chosen }: GuestLayout): [string, number | string][] {
  const named = new Map<string, Partition>([['storage_partition', chosen]]);
  for (const one of partitions) if (one.label) named.set(identifier(one.label), one);
  for (const one of partitions) named.set(identifier(one.name), one);
  const rows = partitions.map(({ id, offset, size, name, label = name }) => {
    return `X(${id},${offset},${size},${JSON.stringify(label)})`;
  });
  const figures = [...named].flatMap(([name, { id, offset, size }]) =>
    Object.entries({ EXISTS: 1, ID: id, OFFSET: offset, SIZE: size }).map(([figure, value]): [string, number] => [
      `PARTITION_${figure}_${name}`,
      value,
    ]),
  );
  return [['PARTITIONS(X)', rows.join(' ')], ...figures];
}

export function flashMacros(layout: GuestLayout): string[] {
  const { spec, partition } = layout;
  const device = new PageLayout(spec.pages);
  const pages = device.pages(partition.offset, partition.size);
  const address = deviceAddressOf(layout);
  const figures = {
    FLASH_SIZE: partition.size,
    FLASH_ADDRESS: `${hexNumber(address + partition.offset)}u`,
    FLASH_OFFSET: partition.offset,
    FLASH_ID: partition.id,
    PAGE_SIZE: pages.reduce((largest, { size }) => Math.max(largest, size), 0),
    PAGE_COUNT: pages.length,
    WRITE_BLOCK: spec.writeBlockSize,
    ERASE_VALUE: hexNumber(spec.eraseValue),
    EXPLICIT_ERASE: Number(spec.explicitErase),
    DEVICE_SIZE: device.size,
    DEVICE_ADDRESS: `${hexNumber(address)}u`,
    DEVICE_PAGE_COUNT: device.count,
  };
  return [...Object.entries(figures), ...partitionMacros(layout)].map(([name, value]) => `BROWNOUT_${name}=${value}`);
}
