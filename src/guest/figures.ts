import { PageLayout } from '../drivers/flash/page-layout.js';
import { deviceAddressOf, type GuestLayout } from './layout.js';

/** The flash's figures, by their names in <brownout.h> and <brownout/device.h> less the `BROWNOUT_`. */
export function figuresOf(layout: GuestLayout): Record<string, number> {
  const { spec, partition } = layout;
  const device = new PageLayout(spec.pages);
  const pages = device.pages(partition.offset, partition.size);
  const pageSize = pages.reduce((largest, { size }) => Math.max(largest, size), 0);
  const address = deviceAddressOf(layout);
  return {
    FLASH_SIZE: partition.size,
    FLASH_ADDRESS: address + partition.offset,
    FLASH_OFFSET: partition.offset,
    PAGE_SIZE: pageSize,
    PAGE_COUNT: pages.length,
    EQUAL_PAGES: Number(pageSize * pages.length === partition.size),
    WRITE_BLOCK: spec.writeBlockSize,
    ERASE_VALUE: spec.eraseValue,
    EXPLICIT_ERASE: Number(spec.explicitErase),
    DEVICE_SIZE: device.size,
    DEVICE_ADDRESS: address,
    DEVICE_PAGE_COUNT: device.count,
  };
}

/** The import that gives a figure to C that does not have it compiled in. */
export const importFor = (figure: string): string => `brownout_get_${figure.toLowerCase()}`;
