// The functions of <brownout.h> and <brownout/device.h> that the board provides.
import { checkRange, fill } from '../drivers/flash/device.js';
import type { GuestContext, Imports } from './context.js';
import { figuresOf, importFor } from './figures.js';

type Place = (verb: string, offset: number, size: number) => number;

/** Read, write and erase, with offsets that `place` checks and turns into the device's. */
function flashCalls(guest: GuestContext, prefix: string, place: Place): Imports {
  const { flash } = guest;
  return {
    [`${prefix}_read`]: (offset, to, size) =>
      guest.status(() => {
        const start = place('read', offset >>> 0, size >>> 0);
        if (size !== 0) guest.memory.checkWritable(to, size);
        flash.readInto(start, size, guest.memory.bytes, to);
      }),
    [`${prefix}_write`]: (offset, from, size) =>
      guest.status(() => flash.write(place('write', offset >>> 0, size >>> 0), guest.memory.read(from, size))),
    [`${prefix}_erase`]: (offset, size) =>
      guest.status(() => flash.erase(place('erase', offset >>> 0, size >>> 0), size >>> 0)),
  };
}

export function boardImports(guest: GuestContext): Imports {
  const { partition } = guest.layout;
  const { layout } = guest.flash;
  const within =
    (start: number, room: number, name: string): Place =>
    (verb, offset, size) => {
      checkRange(verb, offset, size, room, name);
      return start + offset;
    };
  const figures = Object.entries(figuresOf(guest.layout)).map(([figure, value]) => [importFor(figure), () => value]);
  return {
    ...Object.fromEntries(figures),
    ...flashCalls(guest, 'brownout_flash', within(partition.offset, partition.size, 'the partition')),
    ...flashCalls(guest, 'brownout_device', within(0, layout.size, 'the flash')),
    brownout_device_fill: (offset, value, size) =>
      guest.status(() => fill(guest.flash, value & 0xff, offset >>> 0, size >>> 0)),
    brownout_device_page_at: (offset) => (offset >>> 0 < layout.size ? layout.indexAt(offset) : -1),
    brownout_device_page_offset: (index) => (index >>> 0 < layout.count ? layout.page(index).offset : layout.size),
    // Only a task waits.
    brownout_sleep: () => undefined,
    // Only the run of a scenario has a use for marks.
    brownout_mark: () => undefined,
  };
}
