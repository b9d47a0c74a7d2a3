// What a C task's worker threads can ask of its actor.
import { BrownoutError } from '../../../base/errors.js';
import type { PinMode } from '../../../drivers/gpio/gpio.js';
import type { Parity } from '../../../drivers/uart/frame.js';
import { UartResult } from '../../../drivers/uart/result.js';
import type { GuestSetup } from '../../../guest/guest.js';
import type { UART_SWITCHES } from '../../../guest/riot/imports.js';
import type { Client } from '../../../kernel/actor.js';
import type { Switching } from '../../../kernel/riot/cpu.js';
import type { CallName } from '../../../kernel/riot/kernel.js';
import type { MutexId } from '../../../kernel/riot/mutexes.js';
import { INTERRUPT_PID } from '../../../kernel/riot/thread.js';
import type { ActorContext } from '../../context.js';
import type { gpioActor } from '../../gpio.js';
import type { hostActor } from '../../host.js';
import type { kernelActor } from '../../kernel.js';
import { type uartActor, uartName } from '../../uart.js';
import { type DevicesActor, MAIN_ACTOR } from '../handle.js';
import { EXIT_TOPIC, type ProgramExit, REBOOT_TOPIC } from './names.js';
import { SLICE } from './protocol.js';

const DEFAULT_FUEL = 100_000_000;
/** Input that the program has not read is kept up to this, and then lost. */
const MAX_INPUT_BYTES = 64 * 1024;
/** Stands for the console's input among the addresses of callbacks. */
const CONSOLE_INPUT = -1;

export interface CTaskOptions {
  readonly setup: GuestSetup;
  /** The port of `printf` and `getchar`. */
  readonly consoleUart: number;
  readonly readsConsole: boolean;
}

export class Requests {
  readonly #context: ActorContext;
  readonly #kernel: Client<typeof kernelActor>;
  readonly #devices: Client<DevicesActor>;
  readonly #options: CTaskOptions;
  readonly #fuel: number;
  readonly #inputSignal: MutexId;
  /** For each port that the program reads, the address of its callback. */
  readonly #receivers = new Map<number, number>();
  readonly #input: number[] = [];
  /** The fuel that it has spent since it last did anything else. */
  #loopFuel = 0;
  /** Likewise, since it could last be pre-empted. */
  #maskedFuel = 0;
  #awaitsOnlyInput = false;

  constructor(context: ActorContext, options: CTaskOptions) {
    this.#context = context;
    this.#kernel = context.client<typeof kernelActor>('kernel');
    this.#devices = context.client<DevicesActor>(MAIN_ACTOR);
    this.#options = options;
    this.#fuel = options.setup.fuel ?? DEFAULT_FUEL;
    this.#inputSignal = ['signal', `input of ${context.name}`];
  }

  /** The ports whose bytes it takes. */
  readUarts(): number[] {
    return [...this.#receivers.keys()];
  }

  /** Whether it is in a loop that only a received byte could end. */
  awaitsOnlyInput(): boolean {
    return this.#awaitsOnlyInput;
  }

  noteProgress(): void {
    this.#loopFuel = 0;
    this.#maskedFuel = 0;
    this.#awaitsOnlyInput = false;
  }

  /** Gives the address of the callback for a received byte, or else deals with the byte itself. */
  async route(uart: number, byte: number): Promise<number | undefined> {
    const receiver = this.#receivers.get(uart);
    if (receiver !== CONSOLE_INPUT) return receiver;
    if (this.#input.length < MAX_INPUT_BYTES) this.#input.push(byte);
    await this.kernel(INTERRUPT_PID, 'unlock', [this.#inputSignal]);
    return undefined;
  }

  async openConsole(): Promise<void> {
    const { consoleUart, readsConsole } = this.#options;
    if (!readsConsole) return;
    const { format } = await this.#uart(consoleUart).state();
    await this.initUart(consoleUart, Math.round(format.baud), CONSOLE_INPUT);
  }

  kernel(pid: number, name: CallName, args: readonly unknown[], switching?: Switching): Promise<unknown> {
    return this.#kernel.call(pid, name, args, switching);
  }

  async bootTime(pid: number): Promise<bigint> {
    return (await this.kernel(pid, 'bootTime', [], 'never')) as bigint;
  }

  /** Accounts for one slice. If the loop can never end, gives the reason. */
  async compute(pid: number): Promise<string | undefined> {
    this.#maskedFuel = 0;
    this.#loopFuel += SLICE.fuel;
    if (this.#loopFuel > this.#fuel) {
      this.#awaitsOnlyInput = (await this.kernel(pid, 'microsecondsToNextTimer', [], 'never')) === undefined;
      if (this.#awaitsOnlyInput && this.#receivers.size === 0) return this.#stillLooping('nothing to interrupt it');
    }
    await this.kernel(pid, 'compute', [SLICE.microseconds]);
    return undefined;
  }

  /** Likewise, for a slice that ends in an interrupt or with interrupts off. */
  computeMasked(): string | undefined {
    this.#maskedFuel += SLICE.fuel;
    return this.#maskedFuel > this.#fuel ? this.#stillLooping('interrupts held off') : undefined;
  }

  writeFlash(offset: number, data: Uint8Array): void {
    this.#flash().write(offset, data);
  }

  eraseFlash(offset: number, size: number): void {
    this.#flash().erase(offset, size);
  }

  /** `receiver` is 0 for a port that only transmits. */
  async initUart(index: number, baud: number, receiver: number): Promise<UartResult> {
    if (!this.#context.reaches(uartName(index))) return UartResult.NODEV;
    const result = await this.#uart(index).init(baud, receiver !== 0);
    if (result !== UartResult.OK) return result;
    if (receiver === 0) this.#receivers.delete(index);
    else this.#receivers.set(index, receiver);
    await this.#devices.forwardUart(this.#context.name, index);
    return result;
  }

  setUartMode(index: number, dataBits: number, parity: Parity, stopBits: number): Promise<UartResult> {
    return this.#uart(index).mode(dataBits, parity, stopBits);
  }

  switchUart(index: number, call: (typeof UART_SWITCHES)[keyof typeof UART_SWITCHES]): Promise<void> {
    return this.#uart(index)[call]();
  }

  writeUart(index: number, data: Uint8Array): Promise<void> {
    return this.#uart(index).write(data);
  }

  print(data: Uint8Array): Promise<void> {
    return this.writeUart(this.#options.consoleUart, data);
  }

  countInput(): number {
    return this.#input.length;
  }

  async readInput(pid: number): Promise<number> {
    for (;;) {
      const byte = this.#input.shift();
      if (byte !== undefined) return byte;
      await this.kernel(pid, 'lock', [this.#inputSignal]);
    }
  }

  initPin(pin: number, mode: PinMode): Promise<void> {
    return this.#gpio().init(pin, mode);
  }

  readPin(pin: number): Promise<number> {
    return this.#gpio().read(pin);
  }

  writePin(pin: number, isHigh: boolean): Promise<void> {
    return this.#gpio().write(pin, isHigh);
  }

  togglePin(pin: number): Promise<void> {
    return this.#gpio().toggle(pin);
  }

  callActor(actor: string, method: string, value: number): unknown {
    const client: Readonly<Record<string, unknown>> = this.#context.client(actor);
    const call = Object.hasOwn(client, method) && client[method];
    if (typeof call !== 'function') throw new BrownoutError('ENOENT', `the actor ${actor} has no call ${method}`);
    return call(value);
  }

  emit(topic: string, payload: unknown): Promise<void> {
    return this.#context.client<typeof hostActor>('host').emit(topic, payload);
  }

  listen(pid: number, topic: string, type: number): Promise<void> {
    return this.#devices.listen(pid, topic, type);
  }

  unlisten(pid: number): Promise<void> {
    return this.#devices.unlisten(pid);
  }

  exit(status: number): Promise<void> {
    return this.emit(EXIT_TOPIC, { task: this.#context.name, status } satisfies ProgramExit);
  }

  /** The C keeps the CPU until the reset comes. */
  async reboot(): Promise<never> {
    await this.emit(REBOOT_TOPIC, undefined);
    return new Promise(() => undefined);
  }

  #stillLooping(circumstance: string): string {
    return `is still looping after ${this.#fuel.toLocaleString('en-US')} calls and turns, with ${circumstance}`;
  }

  #uart(index: number): Client<typeof uartActor> {
    return this.#context.client<typeof uartActor>(uartName(index));
  }

  #gpio(): Client<typeof gpioActor> {
    return this.#context.client<typeof gpioActor>('gpio');
  }

  #flash(): ReturnType<ActorContext['cells']> {
    return this.#context.cells(this.#options.setup.layout.partition.device);
  }
}
