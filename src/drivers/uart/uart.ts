import { type Data, toBytes } from '../../base/bytes.js';
import { BrownoutError, checkInteger, hasCode } from '../../base/errors.js';
import { Clock } from '../../kernel/clock.js';
import type { Gpio } from '../gpio/gpio.js';
import { type LayoutChoice, layoutOf } from '../registers/layouts.js';
import { PortRegisters, type Setup } from '../registers/port-registers.js';
import {
  type Burst,
  breakAt,
  burstMicroseconds,
  DEFAULT_FORMAT,
  type LineFormat,
  PARITIES,
  type Parity,
  wordMask,
} from './frame.js';
import { UartResult } from './result.js';
import { type LineError, type Switches, Transceiver, type UartCounters } from './transceiver.js';

export const MAX_BAUD = 12_000_000;
const FIFO_DEPTH = 16;
/** How much of another sender's data is kept to collide with the next write. */
const MAX_RIVAL_BYTES = 4096;

/** Pin codes. */
export type UartPins = Readonly<Partial<Record<'rx' | 'tx' | 'cts' | 'rts', number>>>;

export interface UartOptions {
  /** For messages, and as the holder of its pins. */
  readonly name?: string;
  readonly pins?: UartPins;
  /** Gives the port registers, and that hardware's FIFOs, rates and frame formats. */
  readonly layout?: LayoutChoice;
  /** The input of the layout's baud generator. */
  readonly clockHz?: number;
  /** Of each FIFO. By default the layout's, or 16. */
  readonly fifoDepth?: number;
}

export interface UartWiring {
  readonly clock?: Clock;
  readonly gpio?: Pick<Gpio, 'claim' | 'release'>;
}

export interface UartState {
  /** With the rate that the baud generator really gives. */
  readonly format: LineFormat;
  readonly transmits: boolean;
  readonly receives: boolean;
  readonly holdsPins: boolean;
  readonly rxFifo: readonly number[];
  readonly txFifo: readonly number[];
  /** Since the boot. `overrun` counts characters lost. */
  readonly counters: UartCounters;
}

function checkFormat({ baud, dataBits, parity, stopBits }: LineFormat): void {
  if (!(baud >= 1 && baud <= MAX_BAUD)) {
    throw new BrownoutError('EINVAL', `baud must be from 1 to ${MAX_BAUD}, not ${baud}`);
  }
  checkInteger('dataBits', dataBits, 5, 9);
  if (!PARITIES.includes(parity)) {
    throw new BrownoutError('EINVAL', `parity must be one of ${PARITIES.join(', ')}, not ${parity}`);
  }
  if (![1, 1.5, 2].includes(stopBits)) {
    throw new BrownoutError('EINVAL', `stopBits must be 1, 1.5 or 2, not ${stopBits}`);
  }
}

/** One port: RIOT's `periph/uart` at the near end, and a way to be the far end of its line. */
export class Uart {
  readonly registers: PortRegisters | undefined;
  /** Called with whatever leaves the TX pin. */
  onTransmit: ((burst: Burst) => void) | undefined;
  onError: ((error: LineError) => void) | undefined;
  readonly #name: string;
  readonly #pins: UartPins;
  readonly #clock: Clock;
  readonly #gpio: UartWiring['gpio'];
  readonly #core: Transceiver;
  /** While the port is powered off: what powering on will restore. */
  #asleep: Switches | undefined;
  /** Whether it was `deinitPins` that powered it off. */
  #wakesWithPins = false;
  #isTxEnabled = true;
  #onReceive: ((byte: number) => void) | undefined;
  #isRxInterruptEnabled = true;
  #isInInterrupt = false;
  #onRxStart: (() => void) | undefined;
  #isRxStartEnabled = false;
  /** What another sender has put on a shared wire. It is there only while collisions are being detected. */
  #rival: number[] | undefined;
  #hasCollided = false;

  /** Connects each port's TX to the other's RX. A port wired to itself is looped back. */
  static wire(one: Uart, other: Uart): void {
    one.onTransmit = (burst) => other.receive(burst);
    other.onTransmit = (burst) => one.receive(burst);
  }

  constructor(options: UartOptions = {}, { clock = new Clock(), gpio }: UartWiring = {}) {
    const { name = 'uart', pins = {}, clockHz, fifoDepth } = options;
    const layout = options.layout === undefined ? undefined : layoutOf(options.layout);
    const depth = fifoDepth ?? layout?.fifoDepth ?? FIFO_DEPTH;
    const fifo = { rxDepth: depth, txDepth: depth, haltsOnOverrun: layout?.haltsOnOverrun };
    this.#name = name;
    this.#pins = pins;
    this.#clock = clock;
    this.#gpio = gpio;
    this.#core = new Transceiver(fifo, clock, (burst) => this.onTransmit?.(burst));
    this.#core.isConnected = gpio === undefined;
    this.registers = layout && new PortRegisters(layout, this.#core, clockHz);
    this.#core.observers.push({
      onStartBit: () => this.#isRxStartEnabled && this.#onRxStart?.(),
      screenCharacter: ({ word }) => this.#screen(word),
      onError: (error) => this.onError?.(error),
      onCharacter: () => this.#serveInterrupt(),
    });
  }

  /** Claims the pins, sets 8-N-1 and powers the port on. Without a callback it only transmits. */
  init(baud: number, onReceive?: (byte: number) => void): UartResult {
    if (!Number.isInteger(baud) || baud < 1 || baud > MAX_BAUD) return UartResult.NOBAUD;
    if (this.registers?.hasRate(baud) === false) return UartResult.NOBAUD;
    try {
      this.initPins();
    } catch (error) {
      if (hasCode(error, 'EBUSY')) return UartResult.INTERR;
      throw error;
    }
    this.#core.resetReceiver();
    this.#onReceive = onReceive;
    this.#isTxEnabled = true;
    this.#isRxInterruptEnabled = true;
    this.#rival = undefined;
    this.#asleep = undefined;
    this.#program({ baud, frame: DEFAULT_FORMAT, switches: { transmits: true, receives: onReceive !== undefined } });
    return UartResult.OK;
  }

  mode(dataBits: number, parity: Parity, stopBits: number): UartResult {
    const isKnown = [5, 6, 7, 8].includes(dataBits) && PARITIES.includes(parity) && [1, 2].includes(stopBits);
    const frame = { dataBits, parity, stopBits };
    if (!isKnown || this.registers?.hasFrame(frame) === false) return UartResult.NOMODE;
    this.#program({ frame });
    return UartResult.OK;
  }

  /** Returns once every byte is sent. */
  write(data: Data): void {
    const bytes = toBytes(data);
    if (this.#isTxEnabled && !this.#core.controls.transmits) {
      throw new BrownoutError('EIO', `${this.#name} is powered off, or was never set up`);
    }
    this.#core.send(this.#rival ? this.#collide(bytes, this.#rival.splice(0)) : bytes);
  }

  powerOn(): void {
    this.#program({ switches: this.#asleep });
    this.#asleep = undefined;
  }

  powerOff(): void {
    this.#wakesWithPins = false;
    this.#asleep ??= this.#switches();
    this.#program({ switches: { transmits: false, receives: false } });
    this.#core.resetReceiver();
  }

  /** Undoes `deinitPins`. Fails with EBUSY if another port holds one of the pins. */
  initPins(): void {
    this.#gpio?.claim(Object.values(this.#pins), this.#name);
    this.#core.isConnected = true;
    if (this.#wakesWithPins) this.powerOn();
    this.#wakesWithPins = false;
  }

  /** Gives the pins back to GPIO, and powers the port off. */
  deinitPins(): void {
    const wasOn = this.#wakesWithPins || this.#asleep === undefined;
    this.powerOff();
    this.#wakesWithPins = wasOn;
    this.#core.isConnected = false;
    this.#gpio?.release(this.#name);
  }

  pins(): UartPins {
    return { ...this.#pins };
  }

  enableTx(): void {
    this.#isTxEnabled = true;
    this.#switch({ transmits: true });
  }

  /** Writes are dropped until `enableTx`. */
  disableTx(): void {
    this.#isTxEnabled = false;
    this.#switch({ transmits: false });
  }

  /** Hands over what waited in the FIFO meanwhile. */
  enableRxInterrupt(): void {
    this.#isRxInterruptEnabled = true;
    this.#serveInterrupt();
  }

  /** As in a long critical section: bytes wait in the FIFO, and those that do not fit are an overrun. */
  disableRxInterrupt(): void {
    this.#isRxInterruptEnabled = false;
  }

  configureRxStart(onStartBit: (() => void) | undefined): void {
    this.#onRxStart = onStartBit;
  }

  enableRxStart(): void {
    this.#isRxStartEnabled = true;
  }

  disableRxStart(): void {
    this.#isRxStartEnabled = false;
  }

  /** What arrives from now on is not received, but shares the wire with the next write. */
  enableCollisionDetection(): void {
    this.#rival = [];
    this.#hasCollided = false;
    this.#switch({ receives: true });
  }

  disableCollisionDetection(): void {
    this.#rival = undefined;
    this.#switch({ receives: this.#onReceive !== undefined });
  }

  /** Whether a byte was read back changed since this was last asked. */
  collisionDetected(): boolean {
    const hasCollided = this.#hasCollided;
    this.#hasCollided = false;
    return hasCollided;
  }

  state(): UartState {
    const { controls, isConnected, received, queued, counters } = this.#core;
    return {
      format: { ...controls.format },
      transmits: controls.transmits,
      receives: controls.receives,
      holdsPins: isConnected,
      rxFifo: received.map(({ word }) => word),
      txFifo: [...queued],
      counters: { ...counters },
    };
  }

  /** The far end sends, in the port's own format except where `format` differs. */
  inject(data: Data | readonly number[], format: Partial<LineFormat> = {}): void {
    const own = this.#core.controls.format;
    const { baud = own.baud, dataBits = own.dataBits, parity = own.parity, stopBits = own.stopBits } = format;
    const sent = { baud, dataBits, parity, stopBits };
    checkFormat({ ...sent, baud: format.baud ?? DEFAULT_FORMAT.baud });
    const mask = wordMask(sent);
    if (!Array.isArray(data)) {
      this.#arrive({ format: sent, words: Uint8Array.from(toBytes(data as Data)).map((byte) => byte & mask) });
      return;
    }
    for (const word of data) checkInteger('a word', word, 0, mask);
    this.#arrive({ format: sent, words: data });
  }

  /** The far end holds the line low for longer than a frame. */
  injectBreak(): void {
    this.#arrive(breakAt(this.#core.controls.format.baud));
  }

  /** What a wired port sent, and has spent the time on. */
  receive(burst: Burst): void {
    this.#core.receive(burst);
  }

  #arrive(burst: Burst): void {
    this.#clock.advance(burstMicroseconds(burst));
    this.receive(burst);
  }

  #switches(): Switches {
    const { transmits, receives } = this.#asleep ?? this.#core.controls;
    return { transmits, receives };
  }

  #switch(change: Partial<Switches>): void {
    const switches = { ...this.#switches(), ...change };
    if (this.#asleep) this.#asleep = switches;
    else this.#program({ switches });
  }

  #program(setup: Setup): void {
    const { controls } = this.#core;
    const format = { ...controls.format, ...setup.frame, baud: setup.baud ?? controls.format.baud };
    if (this.registers) this.registers.program(setup);
    else this.#core.controls = { ...controls, ...setup.switches, format };
  }

  #screen(word: number): boolean {
    if (this.#rival && this.#rival.length < MAX_RIVAL_BYTES) this.#rival.push(word);
    return this.#rival === undefined;
  }

  /** On a shared wire a low bit wins. */
  #collide(bytes: Uint8Array, rival: readonly number[]): Uint8Array {
    const readBack = bytes.map((byte, index) => byte & (rival[index] ?? 0xff));
    this.#hasCollided ||= readBack.some((byte, index) => byte !== bytes[index]);
    return readBack;
  }

  #serveInterrupt(): void {
    // An interrupt does not interrupt itself: what arrives meanwhile waits in the FIFO.
    if (this.#isInInterrupt) return;
    this.#isInInterrupt = true;
    try {
      while (this.#onReceive && this.#isRxInterruptEnabled) {
        const character = this.#core.take();
        this.#core.hasOverrun = false;
        if (!character) break;
        this.#onReceive(character.word & 0xff);
      }
    } finally {
      this.#isInInterrupt = false;
    }
  }
}
