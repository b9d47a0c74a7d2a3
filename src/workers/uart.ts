import type { Data } from '../base/bytes.js';
import { BrownoutError } from '../base/errors.js';
import type { PortActivity, PortRegisters } from '../drivers/registers/port-registers.js';
import type { Burst, LineFormat, Parity } from '../drivers/uart/frame.js';
import { UartResult } from '../drivers/uart/result.js';
import { LINE_ERRORS } from '../drivers/uart/transceiver.js';
import { Uart, type UartOptions } from '../drivers/uart/uart.js';
import type { ActorDefinition } from '../kernel/actor.js';
import { type ActorContext, defineActor } from './context.js';
import type { gpioActor } from './gpio.js';
import { announcer } from './uart-events.js';
import { ReaderFeed } from './uart-reader.js';

export const uartName = (index: number): string => `uart${index}`;
export const activityTopic = (uart: string): string => `${uart}/activity`;

/** In a log of what was received, values below this are bytes. Those above it are `LINE_ERRORS`, in order. */
export const START_BIT = 0x100;

export interface UartActivity {
  readonly sent: readonly Uint8Array[];
  readonly log: readonly number[];
}

export interface UartActorOptions extends UartOptions {
  /** The rate that it boots with. Without one it stays as after a reset. */
  readonly baud?: number;
  /** It boots without its pins, because an earlier port has one of them. */
  readonly staysOff?: boolean;
  /** An actor whose `receive(bytes)` takes what arrives while no callback does, as the shell's does. */
  readonly reader?: string;
  readonly isReaderOptional?: boolean;
  /** The port at the far end of its line. */
  readonly peer?: string;
  /** The register bus, and this port's index on it. */
  readonly bus?: { readonly name: string; readonly index: number };
}

// Written out, because the types of actors that call each other cannot be inferred.
type Peer = ActorDefinition<{ receive(burst: Burst): Promise<void> }, readonly ['receive']>;
type Bus = ActorDefinition<{ refresh(port: number): Promise<void> }, readonly ['refresh']>;

/**
 * Each call runs the model to its end, and then delivers what that gave rise to, without blocking: wired ports call
 * each other. It is answered only after that, so cause and effect have one order in every placement.
 */
class UartService {
  readonly #uart: Uart;
  readonly #announce: (activity: UartActivity) => Promise<void>;
  readonly #toPeer: ((burst: Burst) => Promise<void>) | undefined;
  readonly #tellBus: (() => Promise<void>) | undefined;
  readonly #reader: ReaderFeed | undefined;
  #bursts: Burst[] = [];
  #log: number[] = [];

  constructor(context: ActorContext, options: UartActorOptions) {
    const { name, clock } = context;
    const { reader, peer, bus } = options;
    if (reader !== undefined && !context.reaches(reader) && !options.isReaderOptional) {
      throw new BrownoutError('BAD_INPUT', `the reader of ${name} must be an actor of this board, not ${reader}`);
    }
    this.#uart = new Uart({ ...options, name }, { clock, gpio: context.blocking<typeof gpioActor>('gpio') });
    this.#uart.onTransmit = (burst) => this.#bursts.push(burst);
    this.#uart.onError = (error) => this.#log.push(START_BIT + 1 + LINE_ERRORS.indexOf(error));
    this.#uart.configureRxStart(() => this.#log.push(START_BIT));
    this.#announce = announcer(context, activityTopic(name));
    this.#reader = reader !== undefined && context.reaches(reader) ? new ReaderFeed(context, reader) : undefined;
    this.#toPeer = peer === undefined ? undefined : context.client<Peer>(peer).receive;
    this.#tellBus = bus && context.client<Bus>(bus.name).refresh.bind(undefined, bus.index);
    if (!options.staysOff) this.#boot(name, options.baud);
  }

  /** With `listens`, received bytes go to the thread that started the board, where the callback is. */
  init = (baud: number, listens = false) =>
    this.#run(() => this.#uart.init(baud, listens ? (byte) => this.#log.push(byte) : this.#reader?.add));
  mode = (dataBits: number, parity: Parity, stopBits: number) =>
    this.#run(() => this.#uart.mode(dataBits, parity, stopBits));
  write = (data: Data) => this.#run(() => this.#uart.write(data));
  receive = (burst: Burst) => this.#run(() => this.#uart.receive(burst));
  injectBreak = () => this.#run(() => this.#uart.injectBreak());
  powerOn = () => this.#run(() => this.#uart.powerOn());
  powerOff = () => this.#run(() => this.#uart.powerOff());
  initPins = () => this.#run(() => this.#uart.initPins());
  deinitPins = () => this.#run(() => this.#uart.deinitPins());
  enableTx = () => this.#run(() => this.#uart.enableTx());
  disableTx = () => this.#run(() => this.#uart.disableTx());
  enableRxInterrupt = () => this.#run(() => this.#uart.enableRxInterrupt());
  disableRxInterrupt = () => this.#uart.disableRxInterrupt();
  enableRxStart = () => this.#uart.enableRxStart();
  disableRxStart = () => this.#uart.disableRxStart();
  enableCollisionDetection = () => this.#run(() => this.#uart.enableCollisionDetection());
  disableCollisionDetection = () => this.#run(() => this.#uart.disableCollisionDetection());
  collisionDetected = () => this.#uart.collisionDetected();
  pins = () => this.#uart.pins();
  state = () => this.#uart.state();

  // For the bus. Its accesses are blocking and so cannot deliver; it asks for that afterwards.
  readRegister = (offset: number): number => this.#registers().read(offset);
  writeRegister = (offset: number, value: number): void => this.#registers().write(offset, value);
  runRegisters = (): PortActivity & { hasOutput: boolean } => ({
    ...this.#registers().run(),
    hasOutput: this.#bursts.length + this.#log.length > 0 || this.#reader?.hasBytes === true,
  });
  deliver = (): Promise<void> => this.#deliver(undefined);

  /** Settles once the reader has dealt with the bytes, even if it was busy when they came. */
  async inject(data: Data | readonly number[], format?: Partial<LineFormat>): Promise<void> {
    await this.#run(() => this.#uart.inject(data, format));
    await this.#reader?.idle();
  }

  #boot(name: string, baud: number | undefined): void {
    this.#uart.initPins();
    if (baud !== undefined && this.#uart.init(baud, this.#reader?.add) !== UartResult.OK) {
      throw new BrownoutError('BAD_INPUT', `the baud generator of ${name} cannot produce ${baud} baud`);
    }
  }

  #registers(): PortRegisters {
    if (!this.#uart.registers) throw new BrownoutError('ENODEV', 'this UART is not on the register bus');
    return this.#uart.registers;
  }

  async #run<Result>(action: () => Result): Promise<Result> {
    const result = action();
    await this.#deliver(this.#tellBus);
    return result;
  }

  // Every call announces before it sends, so the bursts of calls that overlap cannot overtake each other.
  async #deliver(tellBus: (() => Promise<void>) | undefined): Promise<void> {
    const [bursts, log] = [this.#bursts, this.#log];
    [this.#bursts, this.#log] = [[], []];
    await this.#announce({ sent: bursts.map(({ words }) => Uint8Array.from(words)), log });
    await Promise.all(bursts.map((burst) => this.#toPeer?.(burst)));
    await tellBus?.();
    await this.#reader?.deliver();
  }
}

export const PLAIN_UART_CALLS = [
  'mode',
  'injectBreak',
  'powerOn',
  'powerOff',
  'initPins',
  'deinitPins',
  'pins',
  'enableTx',
  'disableTx',
  'enableRxInterrupt',
  'disableRxInterrupt',
  'enableRxStart',
  'disableRxStart',
  'enableCollisionDetection',
  'disableCollisionDetection',
  'collisionDetected',
  'state',
] as const;

export const uartActor = defineActor({
  name: 'uart',
  module: import.meta.url,
  start: (context, options: UartActorOptions) => new UartService(context, options),
  calls: [
    ...PLAIN_UART_CALLS,
    'init',
    'write',
    'inject',
    'receive',
    'readRegister',
    'writeRegister',
    'runRegisters',
    'deliver',
  ],
});
