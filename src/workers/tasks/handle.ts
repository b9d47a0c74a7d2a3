// What a TypeScript task is handed: RIOT's calls, and the board's services.
import { UartResult } from '../../drivers/uart/result.js';
import type { ActorDefinition, Client } from '../../kernel/actor.js';
import { ThreadCalls } from '../../kernel/riot/calls.js';
import type { KernelLink } from '../../kernel/riot/link.js';
import type { FlashMap } from '../../storage/flash-map.js';
import type { ActorContext } from '../context.js';
import type { fcbActor } from '../fcb.js';
import type { fsActor } from '../fs.js';
import type { gpioActor, PIN_CALLS } from '../gpio.js';
import type { hostActor } from '../host.js';
import type { itsActor } from '../its.js';
import type { mtdActor } from '../mtd.js';
import type { nvsActor } from '../nvs.js';
import type { settingsActor } from '../settings.js';
import type { PLAIN_UART_CALLS, uartActor } from '../uart.js';
import type { zmsActor } from '../zms.js';
import type { TaskServices } from './services.js';

export const MAIN_ACTOR = 'main';

/** How a task is reached by what happens outside the kernel. */
export interface Devices {
  listen(pid: number, topic: string, type: number): Promise<void>;
  unlisten(pid: number, topic?: string): void;
  /** Each byte that the port receives becomes a message of this type. Without a type, that stops. */
  listenToUart(pid: number, uart: string, type: number | undefined): Promise<void>;
  /** For each byte that the port receives, an interrupt calls this actor's `receive(uart, byte)`. */
  forwardUart(actor: string, uart: number): Promise<void>;
  /** Has an interrupt unlock the signal of this name. */
  raise(signal: string): Promise<void>;
}

export type DevicesActor = ActorDefinition<Devices, readonly (keyof Devices)[]>;
type Secure = Client<typeof itsActor>;

interface TaskUart extends Pick<Client<typeof uartActor>, 'write' | (typeof PLAIN_UART_CALLS)[number]> {
  /** Given a type, an interrupt sends this thread each received byte as the content of a message of that type. */
  init(baud: number, messageType?: number): Promise<UartResult>;
}

/** A thread's view of the kernel and the board. It keeps the CPU while it awaits a service. */
export class Task extends ThreadCalls<Task> {
  readonly name: string;
  readonly #context: ActorContext;
  readonly #services: TaskServices;
  readonly #atExit: (() => Promise<void>)[];

  constructor(
    link: KernelLink,
    name: string,
    host: { context: ActorContext; services: TaskServices; atExit: (() => Promise<void>)[] },
  ) {
    super(link);
    this.name = name;
    this.#context = host.context;
    this.#services = host.services;
    this.#atExit = host.atExit;
  }

  get fcb(): Client<typeof fcbActor> {
    return this.#services.client<typeof fcbActor>('fcb');
  }

  get nvs(): Client<typeof nvsActor> {
    return this.#services.client<typeof nvsActor>('nvs');
  }

  get zms(): Client<typeof zmsActor> {
    return this.#services.client<typeof zmsActor>('zms');
  }

  get fs(): Omit<Client<typeof fsActor>['paths'], 'open' | 'opendir'> {
    return this.#services.client<typeof fsActor>('fs').paths;
  }

  get settings(): Omit<Client<typeof settingsActor>, 'getAsLoad'> {
    return this.#services.client<typeof settingsActor>('settings');
  }

  get its(): Secure['its'] {
    return this.#services.client<typeof itsActor>('its').its;
  }

  get ps(): Secure['ps'] {
    return this.#services.client<typeof itsActor>('its').ps;
  }

  get keys(): Secure['keys'] {
    return this.#services.client<typeof itsActor>('its').keys;
  }

  /** Synchronous areas, for the partitions that this task owns. */
  get flashMap(): FlashMap {
    return this.#context.flashMap;
  }

  mtd(index = 0): Client<typeof mtdActor> {
    return this.#services.client<typeof mtdActor>(`mtd${index}`);
  }

  get gpio(): Pick<Client<typeof gpioActor>, (typeof PIN_CALLS)[number]> {
    return this.#services.client<typeof gpioActor>('gpio');
  }

  uart(index: number): TaskUart {
    const name = `uart${index}`;
    const port = this.#services.client<typeof uartActor>(name);
    return {
      ...port,
      init: async (baud, messageType) => {
        const result = await port.init(baud, messageType !== undefined);
        if (result === UartResult.OK) await this.#listening().listenToUart(this.pid, name, messageType);
        return result;
      },
    };
  }

  /** A client of one of your own actors. */
  actor<Definition extends ActorDefinition>(definition: Definition, name = definition.name): Client<Definition> {
    return this.#services.client(name);
  }

  /** Whether the board has a service or an actor of this name. */
  has(name: string): boolean {
    return this.#context.reaches(name);
  }

  /** Reaches `board.on(topic)`, and settles when the listeners have run. */
  emit(topic: string, payload?: unknown): Promise<void> {
    return this.#services.client<typeof hostActor>('host').emit(topic, payload);
  }

  /** From now on an interrupt sends this thread each event of the topic, as a message of this type. */
  listen(topic: string, type = 0): Promise<void> {
    return this.#listening().listen(this.pid, topic, type);
  }

  unlisten(topic: string): Promise<void> {
    return this.#devices.unlisten(this.pid, topic);
  }

  /** Awaits something outside the board, and lets other threads run meanwhile. */
  async waitFor<Result>(work: Promise<Result>): Promise<Result> {
    const name = `waitFor/${this.pid}`;
    const raise = (): Promise<void> => this.#devices.raise(name);
    work.then(raise, raise);
    await this.signal(name).lock();
    return work;
  }

  /** Stops for good, but keeps its PID until someone calls `killZombie`. */
  zombify(): Promise<never> {
    return this.link.call('zombify');
  }

  /** The PID will be handed out again, so a thread's listeners end with it. */
  #listening(): Client<DevicesActor> {
    if (this.#atExit.length === 0) this.#atExit.push(() => this.#devices.unlisten(this.pid));
    return this.#devices;
  }

  get #devices(): Client<DevicesActor> {
    return this.#services.client<DevicesActor>(MAIN_ACTOR);
  }
}
