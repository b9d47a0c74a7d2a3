// The one UART model: two FIFOs, a shifter and a line. RIOT's calls and every register layout stand on it.
import type { Clock } from '../../kernel/clock.js';
import {
  type Burst,
  breakAt,
  burstMicroseconds,
  type Character,
  DEFAULT_FORMAT,
  type LineFormat,
  sample,
  wordMask,
} from './frame.js';

export const LINE_ERRORS = ['framing', 'parity', 'overrun', 'break'] as const;
export type LineError = (typeof LINE_ERRORS)[number];
export type UartCounters = Record<'sent' | 'received' | LineError, number>;

export interface Switches {
  readonly transmits: boolean;
  readonly receives: boolean;
}

export interface Controls extends Switches {
  readonly format: LineFormat;
  /** `echo` sends back what arrives; `remote-loop` does so without receiving it; `local-loop` is cut off from the pins. */
  readonly route?: 'normal' | 'echo' | 'local-loop' | 'remote-loop';
  readonly invertsTx?: boolean;
  readonly invertsRx?: boolean;
}

export interface FifoSpec {
  readonly rxDepth: number;
  /** Besides the character in the shifter. */
  readonly txDepth: number;
  /** Whether nothing more is received until an overrun is cleared. */
  readonly haltsOnOverrun?: boolean;
}

/** How a driver or a set of registers follows the model. */
export interface Observer {
  /** May take a burst, or its first frames, before the receiver sees it. Gives what is left. */
  screenBurst?(burst: Burst): Burst;
  /** False discards the character. */
  screenCharacter?(character: Character): boolean;
  onStartBit?(): void;
  onError?(error: LineError): void;
  /** After a character has entered the RX FIFO. */
  onCharacter?(): void;
  /** After a burst has been received. */
  onIdle?(): void;
}

/** Stands for a break in the TX FIFO. */
export const BREAK = -1;

export class Transceiver {
  readonly fifo: FifoSpec;
  readonly observers: Observer[] = [];
  readonly counters: UartCounters = { sent: 0, received: 0, framing: 0, parity: 0, overrun: 0, break: 0 };
  /** Whether the pins lead to this port. */
  isConnected = true;
  hasOverrun = false;
  readonly #clock: Clock;
  readonly #toLine: (burst: Burst) => void;
  #controls: Controls = { format: DEFAULT_FORMAT, transmits: false, receives: false };
  #received: Character[] = [];
  #queued: number[] = [];
  #shifting: { readonly burst: Burst; readonly endNanoseconds: bigint } | undefined;

  constructor(fifo: FifoSpec, clock: Clock, toLine: (burst: Burst) => void) {
    this.fifo = fifo;
    this.#clock = clock;
    this.#toLine = toLine;
  }

  get controls(): Controls {
    return this.#controls;
  }

  set controls(controls: Controls) {
    this.#controls = controls;
    this.#shiftNext(this.#clock.nanoseconds);
  }

  /** The RX FIFO, oldest first. */
  get received(): readonly Character[] {
    return this.#received;
  }

  /** The TX FIFO, oldest first. */
  get queued(): readonly number[] {
    return this.#queued;
  }

  /** When the frame in the shifter ends, if there is one. */
  get frameEndNanoseconds(): bigint | undefined {
    return this.#shifting?.endNanoseconds;
  }

  take(): Character | undefined {
    return this.#received.shift();
  }

  resetReceiver(): void {
    this.#received = [];
    this.hasOverrun = false;
  }

  resetTransmitter(): void {
    this.#queued = [];
    this.#shifting = undefined;
  }

  /** Puts a word in the TX FIFO, unless it is full. It leaves as time passes. */
  queue(word: number): boolean {
    if (this.#queued.length >= this.fifo.txDepth) return false;
    this.#queued.push(word);
    this.#shiftNext(this.#clock.nanoseconds);
    return true;
  }

  /** Completes the frames whose time has come. */
  catchUp(): void {
    while (this.#shifting && this.#shifting.endNanoseconds <= this.#clock.nanoseconds) {
      const { burst, endNanoseconds } = this.#shifting;
      this.#shifting = undefined;
      this.#shiftNext(endNanoseconds);
      this.#transmit(burst);
    }
  }

  /** Sends what is queued and then these bytes, and lets the time for all of it pass. */
  send(bytes: Uint8Array): void {
    while (this.#shifting) {
      this.#clock.advance(Number(this.#shifting.endNanoseconds - this.#clock.nanoseconds) / 1000);
      this.catchUp();
    }
    if (!this.#controls.transmits || bytes.length === 0) return;
    const { format } = this.#controls;
    const mask = wordMask(format);
    const burst = { format, words: Uint8Array.from(bytes).map((byte) => byte & mask) };
    this.#clock.advance(burstMicroseconds(burst));
    this.#transmit(burst);
  }

  /** A burst arrives at the RX pin. Its sender has accounted for its time. */
  receive(arriving: Burst): void {
    const { route, invertsRx } = this.#controls;
    if (!this.isConnected || route === 'local-loop') return;
    if ((route === 'echo' || route === 'remote-loop') && !arriving.isEcho) this.#toLine({ ...arriving, isEcho: true });
    if (route !== 'remote-loop') this.#sample(arriving, invertsRx);
  }

  #shiftNext(startNanoseconds: bigint): void {
    const { format, transmits } = this.#controls;
    const word = transmits && !this.#shifting ? this.#queued.shift() : undefined;
    if (word === undefined) return;
    const burst = word === BREAK ? breakAt(format.baud) : { format, words: [word & wordMask(format)] };
    this.#shifting = { burst, endNanoseconds: startNanoseconds + BigInt(Math.round(burstMicroseconds(burst) * 1000)) };
  }

  #transmit(burst: Burst): void {
    const { route = 'normal', invertsTx } = this.#controls;
    this.counters.sent += burst.words.length;
    if (route === 'local-loop') this.#sample(burst);
    else if (route === 'normal' && this.isConnected) this.#toLine({ ...burst, inverted: invertsTx });
  }

  #sample(arriving: Burst, inverted = false): void {
    if (!this.#controls.receives) return;
    const burst = this.observers.reduce((rest, observer) => observer.screenBurst?.(rest) ?? rest, arriving);
    for (const character of sample(burst, this.#controls.format, inverted)) {
      // A callback may have switched the receiver off.
      if (!this.#controls.receives) return;
      for (const observer of this.observers) observer.onStartBit?.();
      if (this.observers.every((observer) => observer.screenCharacter?.(character) ?? true)) this.#store(character);
    }
    for (const observer of this.observers) observer.onIdle?.();
  }

  #store(character: Character): void {
    if (this.#received.length >= this.fifo.rxDepth || (this.hasOverrun && this.fifo.haltsOnOverrun)) {
      this.hasOverrun = true;
      this.#report('overrun');
      return;
    }
    this.#received.push(character);
    this.counters.received++;
    if (character.framingError) this.#report('framing');
    if (character.parityError) this.#report('parity');
    if (character.isBreak) this.#report('break');
    for (const observer of this.observers) observer.onCharacter?.();
  }

  #report(error: LineError): void {
    this.counters[error]++;
    for (const observer of this.observers) observer.onError?.(error);
  }
}
