import { at } from '../base/errors.js';
import { type BusPort, type PortPlace, RegisterBus } from '../drivers/registers/bus.js';
import type { InterruptSource } from '../drivers/registers/layout.js';
import { defineActor } from './context.js';
import type { uartActor } from './uart.js';
import { announcer } from './uart-events.js';

export const interruptTopic = (uart: string): string => `${uart}/interrupt`;

export const registersActor = defineActor({
  name: 'registers',
  module: import.meta.url,
  start(context, ports: readonly (PortPlace & { readonly actor: string })[]) {
    /** What accesses have given rise to, in order. */
    const effects = new Set<() => Promise<void>>();
    const bus = new RegisterBus(ports.map(attach), context.clock);
    const announcers = ports.map(({ actor }) => announcer<InterruptSource>(context, interruptTopic(actor)));
    bus.onInterrupt = (port, source) => effects.add(() => at(announcers, port)(source));

    function attach(port: (typeof ports)[number]): BusPort {
      const { readRegister, writeRegister, runRegisters } = context.blocking<typeof uartActor>(port.actor);
      const { deliver } = context.client<typeof uartActor>(port.actor);
      const run: BusPort['registers']['run'] = () => {
        const activity = runRegisters();
        if (activity.hasOutput) effects.add(deliver);
        return activity;
      };
      return { ...port, registers: { read: readRegister, write: writeRegister, run } };
    }

    async function settled<Result>(result: Result): Promise<Result> {
      const due = [...effects];
      effects.clear();
      for (const effect of due) await effect();
      return result;
    }

    return {
      async read(address: number): Promise<number> {
        // If something else has let time pass, the frames that ended meanwhile arrive first.
        bus.catchUp();
        if (effects.size > 0) await settled(undefined);
        return settled(bus.read(address));
      },
      write: (address: number, value: number) => settled(bus.write(address, value)),
      refresh: (port: number) => settled(bus.refresh(port)),
      /** Lets time pass up to the end of one frame. Says whether there was one. */
      step(limitNanoseconds?: bigint): Promise<boolean> {
        const wasBusy = bus.isBusy;
        bus.step(limitNanoseconds);
        return settled(wasBusy);
      },
    };
  },
  calls: ['read', 'write', 'refresh', 'step'],
});
