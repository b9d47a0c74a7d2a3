import { alignUp } from '../../base/bytes.js';
import { at, BrownoutError, deviceFailure } from '../../base/errors.js';
import type { FlashDevice } from '../flash/device.js';
import type { MtdDriver, MtdGeometry } from './mtd.js';

const USUAL_PAGE_SIZE = 256;

export interface FlashMtdOptions {
  /** Where the MTD starts on the device. By default 0. */
  readonly offset?: number;
  /** By default, as far as the flash pages keep their size. */
  readonly size?: number;
  /** MTD's page, the largest single write: a power of two. By default 256, or less if the sector requires. */
  readonly pageSize?: number;
  /** Accepts writes of any alignment, as `mtd_flashpage` does, by programming the surrounding blocks again. */
  readonly byteWrites?: boolean;
}

/** Checks that a range of flash can be an MTD, with each flash page as a sector. */
export function flashMtdGeometry(
  { spec, layout }: Pick<FlashDevice, 'spec' | 'layout'>,
  options: FlashMtdOptions,
): MtdGeometry {
  const pages = layout.pages(options.offset, options.size);
  const sectorSize = at(pages, 0).size;
  const firstOther = pages.findIndex((page) => page.size !== sectorSize);
  if (firstOther >= 0 && options.size !== undefined) {
    throw new BrownoutError(
      'BAD_INPUT',
      `mtd needs equal sectors, not ${sectorSize} and ${at(pages, firstOther).size} bytes`,
    );
  }
  const largestPage = sectorSize & -sectorSize;
  const { pageSize = Math.min(Math.max(USUAL_PAGE_SIZE, spec.writeBlockSize), largestPage) } = options;
  if (!Number.isInteger(Math.log2(pageSize)) || pageSize < spec.writeBlockSize || pageSize > largestPage) {
    const rule = `a power of two from ${spec.writeBlockSize} to ${largestPage}`;
    throw new BrownoutError('BAD_INPUT', `mtd.pageSize must be ${rule}, not ${pageSize}`);
  }
  return {
    sectorCount: firstOther >= 0 ? firstOther : pages.length,
    pagesPerSector: sectorSize / pageSize,
    pageSize,
    writeSize: options.byteWrites ? 1 : spec.writeBlockSize,
    directWrite: !spec.explicitErase,
    clearingOverwrite: spec.explicitErase && spec.eraseValue === 0xff && spec.rewriteLimit === Infinity,
  };
}

export function flashMtdDriver(device: FlashDevice, options: FlashMtdOptions = {}): MtdDriver {
  const geometry = flashMtdGeometry(device, options);
  const sectorSize = geometry.pagesPerSector * geometry.pageSize;
  const { offset = 0 } = options;
  const block = device.spec.writeBlockSize;
  let isPowered = true;

  // MTD has one code for whatever goes wrong in the device.
  const access = <Result>(operation: () => Result): Result => {
    if (!isPowered) throw new BrownoutError('EIO', 'the device is powered down');
    try {
      return operation();
    } catch (error) {
      throw new BrownoutError('EIO', deviceFailure(error).detail);
    }
  };
  const program = (address: number, data: Uint8Array): void => {
    const lead = address % block;
    const size = alignUp(lead + data.length, block);
    const blocks = size === data.length ? data : device.read(address - lead, size);
    if (blocks !== data) blocks.set(data, lead);
    device.write(address - lead, blocks);
  };
  return {
    geometry,
    read: (address, count) => access(() => device.read(offset + address, count)),
    write: (address, data) => access(() => program(offset + address, data)),
    eraseSectors: (first, count) => access(() => device.erase(offset + first * sectorSize, count * sectorSize)),
    power: (state) => {
      isPowered = state === 'up';
    },
  };
}
