import { BrownoutError } from '../base/errors.js';
import { Flash } from '../drivers/flash/flash.js';
import type { FlashSpec } from '../drivers/flash/spec.js';
import { Power } from '../drivers/power.js';
import { Clock } from '../kernel/clock.js';
import type { Partition } from '../storage/flash-map.js';

export { INTERNAL_FLASH } from '../storage/flash-map.js';

/** A board's hardware as it crosses threads. Without the buffers, it describes new and blank hardware. */
export interface HardwareData {
  readonly devices: readonly { readonly name: string; readonly spec: FlashSpec; readonly buffer?: ArrayBufferLike }[];
  readonly partitions: readonly Partition[];
  readonly power?: SharedArrayBuffer;
  readonly clock?: SharedArrayBuffer;
}

/** One thread's view of the state that all threads share and that outlives a reset. */
export class Hardware {
  readonly power: Power;
  readonly clock: Clock;
  readonly devices: ReadonlyMap<string, Flash>;
  readonly partitions: readonly Partition[];

  constructor({ devices, partitions, power, clock }: HardwareData, isShared = true) {
    this.power = new Power(power);
    this.clock = new Clock(clock);
    const wiring = { power: this.power, clock: this.clock, isShared };
    this.devices = new Map(devices.map(({ name, spec, buffer }) => [name, new Flash(spec, { ...wiring, buffer })]));
    this.partitions = partitions;
  }

  device(name: string): Flash {
    const flash = this.devices.get(name);
    if (flash) return flash;
    throw new BrownoutError(
      'ENODEV',
      `there is no flash device ${name}; this board has ${[...this.devices.keys()].join(', ')}`,
    );
  }

  share(): HardwareData {
    const devices = [...this.devices].map(([name, { spec, buffer }]) => ({ name, spec, buffer }));
    return { devices, partitions: this.partitions, power: this.power.buffer, clock: this.clock.buffer };
  }
}
