import { isReset } from '../base/errors.js';
import type { FlashDevice } from '../drivers/flash/device.js';
import type { Flash } from '../drivers/flash/flash.js';
import type { KernelContext, Sender } from '../kernel/actor.js';
import type { Platform } from '../kernel/actor-thread.js';
import { boardWasReset } from '../kernel/scheduler.js';
import { FlashMap } from '../storage/flash-map.js';
import type { ActorContext } from './context.js';
import type { Hardware } from './hardware.js';
import type { hostActor } from './host.js';

/** One boot's view of a device. A timer of the host's can outlive the boot that set it, and must not write into the next. */
function mappedFlash(flash: Flash, isHalted: () => boolean): FlashDevice {
  const forChange = (): Flash => {
    if (isHalted()) throw boardWasReset();
    return flash;
  };
  return {
    spec: flash.spec,
    layout: flash.layout,
    read: (offset, length) => flash.read(offset, length),
    write: (offset, data) => forChange().write(offset, data),
    erase: (offset, size) => forChange().erase(offset, size),
    holds: (offset, bytes) => flash.holds(offset, bytes),
    writeAndVerify: (offset, data) => forChange().writeAndVerify(offset, data),
  };
}

function boardContext(hardware: Hardware, context: KernelContext): ActorContext {
  let isHalted = false;
  context.onHalt(() => {
    isHalted = true;
  });
  const devices = new Map<string, FlashDevice>();
  const deviceNamed = (name: string): FlashDevice => {
    const device = devices.get(name) ?? mappedFlash(hardware.device(name), () => isHalted);
    devices.set(name, device);
    return device;
  };
  let host: Sender<typeof hostActor> | undefined;
  return {
    ...context,
    clock: hardware.clock,
    power: hardware.power,
    flashMap: new FlashMap(hardware.partitions, deviceNamed),
    cells: (device) => hardware.device(device),
    emit(topic, payload) {
      host ??= context.sender<typeof hostActor>('host');
      // An event that a reset overtakes is lost, which is no fault of the sender's.
      return host.emit(topic, payload).catch(ignoreReset);
    },
  };
}

function ignoreReset(error: unknown): void {
  if (!isReset(error)) throw error;
}

/** What a board adds to the kernel on each of its threads. */
export function boardPlatform(hardware: Hardware): Platform {
  return {
    outage: () => hardware.power.outage(),
    onLostError(error) {
      if (!isReset(error)) {
        process.emitWarning(`A one-way message failed: ${String(error)}`, { code: 'BROWNOUT_LOST_ERROR' });
      }
    },
    extendContext: (context) => boardContext(hardware, context),
    onThreadExit(threadId) {
      for (const flash of hardware.devices.values()) flash.breakLocksOf(threadId);
    },
  };
}
