import type { ActorDefinition } from '../kernel/actor.js';
import { Cpu, type CpuHost, type KernelOptions, type Switching } from '../kernel/riot/cpu.js';
import type { CallName } from '../kernel/riot/kernel.js';
import { defineActor } from './context.js';

export const FAILURE_TOPIC = 'tasks/failure';
/** A power cut sends no message, so while the scenario waits the kernel looks at the supply this often. */
const POWER_CHECK_MILLISECONDS = 25;

/** An actor that holds code for the kernel to run. */
type Runner = ActorDefinition<{ run(id: number, pid: number, name: string): Promise<unknown> }, readonly ['run']>;

export const kernelActor = defineActor({
  name: 'kernel',
  module: import.meta.url,
  start(context, { boot, serveDevices, ...options }: KernelOptions & Pick<CpuHost, 'boot' | 'serveDevices'>) {
    const host: CpuHost = {
      clock: context.clock,
      outage: () => context.power.outage(),
      run: ({ actor, id }, pid, name) => context.client<Runner>(actor).run(id, pid, name),
      onFailure: (error) => void context.emit(FAILURE_TOPIC, error),
      boot,
      serveDevices,
    };
    const cpu = new Cpu(host, options);

    let powerCheck: NodeJS.Timeout | undefined;
    const checkPower = (): void => {
      if (!context.power.isOn) cpu.dispatch();
      powerCheck = undefined;
      watchPower();
    };
    const watchPower = (): void => {
      if (cpu.isAwaited) powerCheck ??= setTimeout(checkPower, POWER_CHECK_MILLISECONDS);
    };
    const watching = (reply: Promise<unknown>): Promise<unknown> => {
      watchPower();
      return reply;
    };

    context.onHalt(() => {
      clearTimeout(powerCheck);
      const unreported = cpu.halt();
      if (unreported) process.emitWarning(unreported.message, { code: 'BROWNOUT_TASK_FAILED' });
    });
    cpu.dispatch();
    return {
      call: (pid: number, name: CallName, args: readonly unknown[], switching?: Switching) =>
        cpu.call(pid, name, args, switching),
      enter: (pid: number, name: CallName, args: readonly unknown[]) => watching(cpu.enter(pid, name, args)),
      advance: (microseconds: number) => watching(cpu.advance(microseconds)),
      join: (name: string) => watching(cpu.join(name)),
      noticeDevices: () => cpu.noticeDevices(),
      forgetFailure: () => cpu.forgetFailure(),
    };
  },
  calls: ['call', 'enter', 'advance', 'join', 'noticeDevices', 'forgetFailure'],
});
