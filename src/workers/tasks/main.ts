// The actor behind RIOT's main thread. It stays on the caller's thread, where the scenario's functions, the modules'
// initialisers and the board's events are.
import type { EventEmitter } from 'node:events';
import { checkInteger, hasCode } from '../../base/errors.js';
import type { ActorDefinition } from '../../kernel/actor.js';
import type { Interrupt } from '../../kernel/riot/calls.js';
import type { Code, NewThread } from '../../kernel/riot/kernel.js';
import type { KernelLink } from '../../kernel/riot/link.js';
import type { Routines } from '../../kernel/riot/routines.js';
import type { Target } from '../../kernel/riot/thread.js';
import { type ActorContext, defineActor } from '../context.js';
import type { kernelActor } from '../kernel.js';
import { activityTopic, START_BIT, type UartActivity, uartName } from '../uart.js';
import { type Devices, MAIN_ACTOR, type Task } from './handle.js';
import { type Entry, TaskRunner } from './runner.js';

export const BOOT: Code = { actor: MAIN_ACTOR, id: 0 };
export const SERVE_DEVICES: Code = { actor: MAIN_ACTOR, id: -1 };

/** One module's part of the boot, or at the end the board's own tasks. */
export interface BootStage {
  readonly threads: readonly NewThread[];
  init?(main: Task): unknown;
}

export interface MainOptions {
  readonly stages: readonly BootStage[];
  /** Shared with `board.tasks`. */
  readonly code: Routines;
  events(): EventEmitter;
}

async function boot(stages: readonly BootStage[], main: Task, link: KernelLink): Promise<void> {
  for (const stage of stages) {
    // None runs before all exist, so they can send to each other from their first line.
    for (const thread of stage.threads) {
      await link.call('create', { ...thread, withoutYield: thread !== stage.threads.at(-1) });
    }
    await stage.init?.(main);
  }
}

type Handler = (interrupt: Interrupt) => Promise<unknown>;
type UartReceiver = ActorDefinition<{ receive(uart: number, byte: number): Promise<void> }, readonly ['receive']>;

const bytesOf = (activity: unknown): number[] => (activity as UartActivity).log.filter((word) => word < START_BIT);

/** Events wait here until the kernel asks for them, so where they fall among the tasks' turns is never a race. */
class PendingInterrupts implements Devices {
  readonly #context: ActorContext;
  readonly #events: EventEmitter;
  readonly #listeners = new Set<{ owner: Target; topic: string; listener: (content: unknown) => void }>();
  readonly #handlers: Handler[] = [];

  constructor(context: ActorContext, events: EventEmitter) {
    this.#context = context;
    this.#events = events;
    context.onHalt(() => {
      for (const { owner } of this.#listeners) this.unlisten(owner);
    });
  }

  listen(pid: number, topic: string, type: number, contentsOf = (event: unknown) => [event]): Promise<void> {
    checkInteger("a message's type", type, 0, 0xffff);
    return this.#subscribe(pid, topic, (event) =>
      contentsOf(event).map((content) => (interrupt) => interrupt.send(pid, { type, content })),
    );
  }

  async listenToUart(pid: number, uart: string, type: number | undefined): Promise<void> {
    if (type === undefined) this.unlisten(pid, activityTopic(uart));
    else await this.listen(pid, activityTopic(uart), type, bytesOf);
  }

  forwardUart(actor: string, uart: number): Promise<void> {
    const { receive } = this.#context.client<UartReceiver>(actor);
    return this.#subscribe(actor, activityTopic(uartName(uart)), (activity) =>
      bytesOf(activity).map((byte) => () => receive(uart, byte)),
    );
  }

  unlisten(owner: Target, topic?: string): void {
    for (const entry of this.#listeners) {
      if (entry.owner !== owner || entry.topic !== (topic ?? entry.topic)) continue;
      this.#events.off(entry.topic, entry.listener);
      this.#listeners.delete(entry);
    }
  }

  raise(signal: string): Promise<void> {
    this.#handlers.push((interrupt) => interrupt.signal(signal).unlock());
    return this.#tellKernel();
  }

  async serveNext(interrupt: Interrupt): Promise<boolean> {
    const handler = this.#handlers.shift();
    await handler?.(interrupt);
    return handler !== undefined;
  }

  #subscribe(owner: Target, topic: string, handlersOf: (event: unknown) => Handler[]): Promise<void> {
    this.unlisten(owner, topic);
    const listener = (event: unknown): void => {
      for (const handler of handlersOf(event)) this.#handlers.push(handler);
      void this.#tellKernel();
    };
    this.#listeners.add({ owner, topic, listener });
    this.#events.on(topic, listener);
    return this.#tellKernel();
  }

  async #tellKernel(): Promise<void> {
    try {
      await this.#context.client<typeof kernelActor>('kernel').noticeDevices();
    } catch (error) {
      if (!hasCode(error, 'POWER_LOSS', 'BOARD_STOPPED', 'ACTOR_DIED')) throw error;
    }
  }
}

export const mainActor = defineActor({
  name: MAIN_ACTOR,
  module: import.meta.url,
  start(context, { stages, code, events }: MainOptions) {
    const devices = new PendingInterrupts(context, events());
    const entries = new Map<number, Entry>([
      [BOOT.id, (main: Task, link) => boot(stages, main, link)],
      [SERVE_DEVICES.id, (interrupt: Interrupt) => devices.serveNext(interrupt)],
    ]);
    const runner = new TaskRunner(context, code, entries);
    return {
      run: runner.run.bind(runner),
      listen: devices.listen.bind(devices),
      unlisten: devices.unlisten.bind(devices),
      listenToUart: devices.listenToUart.bind(devices),
      forwardUart: devices.forwardUart.bind(devices),
      raise: devices.raise.bind(devices),
    };
  },
  calls: ['run', 'listen', 'listenToUart', 'forwardUart', 'unlisten', 'raise'],
});
