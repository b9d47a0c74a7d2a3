import { Duplex } from 'node:stream';
import { type Data, toBytes } from '../../base/bytes.js';
import { at, BrownoutError } from '../../base/errors.js';
import type { LineFormat } from '../../drivers/uart/frame.js';
import { UartResult } from '../../drivers/uart/result.js';
import { LINE_ERRORS, type LineError } from '../../drivers/uart/transceiver.js';
import { buildSurface, type Client } from '../../kernel/actor.js';
import { interruptTopic } from '../../workers/registers.js';
import { activityTopic, PLAIN_UART_CALLS, START_BIT, type UartActivity, uartActor } from '../../workers/uart.js';
import type { BoardLink } from '../module.js';
import { Callbacks, subscribe } from './callbacks.js';

type UartActor = Client<typeof uartActor>;

export interface UartClient extends Pick<UartActor, (typeof PLAIN_UART_CALLS)[number]> {
  /** Claims the pins, sets 8-N-1 and powers on. Without a callback the port only transmits, or feeds its reader. */
  init(baud: number, onReceive?: (byte: number) => unknown): Promise<UartResult>;
  /** The board transmits. It settles once every byte is sent, and the callbacks of a wired port are done. */
  write(data: Data): Promise<void>;
  /** Sets the callback that `enableRxStart` switches on. */
  configureRxStart(onStartBit: (() => unknown) | undefined): void;
  /**
   * The far end of the line transmits, in the port's own format except where `format` differs. It settles once the
   * callback is done, or the shell has answered.
   */
  inject(data: Data | readonly number[], format?: Partial<LineFormat>): Promise<void>;
  /** Listens at the far end of the line. Gives a function that stops listening. */
  onTransmit(listener: (bytes: Uint8Array) => void): () => void;
  /** Hears each error just before the byte that it concerns. Gives a function that stops listening. */
  onError(listener: (error: LineError) => unknown): () => void;
  /** The far end of the line: what is written to it is injected, and what the port transmits is read from it. */
  stream(): Duplex;
}

function farEnd(uart: UartClient): Duplex {
  const stream = new Duplex({
    // A line has no flow control, so there is nothing to start or to hold back.
    read: () => undefined,
    write: (chunk: Buffer, _encoding, done) => void uart.inject(chunk).then(() => done(), done),
    final(done) {
      stopListening();
      stream.push(null);
      done();
    },
    destroy(error, done) {
      stopListening();
      done(error);
    },
  });
  const stopListening = uart.onTransmit((bytes) => stream.push(bytes));
  return stream;
}

/** `peer` is the port that it is wired to. */
export function connectUart(link: BoardLink, name: string, peer: string | undefined): UartClient {
  const actor = link.client(uartActor, name);
  const callbacks = Callbacks.of(link);
  const onActivity = (listener: (activity: UartActivity) => void): (() => void) =>
    subscribe(link, activityTopic(name), listener);
  let onReceive: ((byte: number) => unknown) | undefined;
  let onStartBit: (() => unknown) | undefined;
  const errorListeners = new Set<(error: LineError) => unknown>();

  onActivity(({ log }) => {
    const [receive, start] = [onReceive, onStartBit];
    for (const entry of log) {
      if (entry < START_BIT) callbacks.add(name, () => receive?.(entry));
      else if (entry === START_BIT) callbacks.add(name, () => start?.());
      else
        for (const listener of errorListeners)
          callbacks.add(name, () => listener(at(LINE_ERRORS, entry - START_BIT - 1)));
    }
  });

  /** An interrupt handler gets its turn after each frame, as it would in time, so the receiver's FIFO keeps up. */
  function sendTo<Words extends Uint8Array | readonly number[]>(
    receiver: string,
    words: Words,
    send: (words: Words) => Promise<void>,
  ): Promise<void> {
    if (link.events.listenerCount(interruptTopic(receiver)) === 0) return send(words);
    const frames = Array.from(words, (_, index) => words.slice(index, index + 1) as Words);
    callbacks.add(`${name} to ${receiver}`, async () => {
      for (const frame of frames) await callbacks.during(() => send(frame));
    });
    return Promise.resolve();
  }

  const client: UartClient = {
    ...callbacks.wrap(actor, PLAIN_UART_CALLS),
    async init(baud, callback) {
      if (callback !== undefined && typeof callback !== 'function') {
        throw new BrownoutError('EINVAL', `the receive callback must be a function, not ${typeof callback}`);
      }
      // Set before the call, since bytes may be announced before its answer is seen.
      const previous = onReceive;
      onReceive = callback;
      const result = await actor.init(baud, callback !== undefined);
      if (result !== UartResult.OK && onReceive === callback) onReceive = previous;
      return result;
    },
    write: (data) => callbacks.during(() => sendTo(peer ?? name, toBytes(data), actor.write)),
    inject: (data, format) =>
      callbacks.during(() =>
        sendTo(name, Array.isArray(data) ? data : toBytes(data as Data), (words) => actor.inject(words, format)),
      ),
    configureRxStart(callback) {
      onStartBit = callback;
    },
    onTransmit: (listener) =>
      onActivity(({ sent }) => {
        for (const bytes of sent) listener(bytes);
      }),
    onError(listener) {
      errorListeners.add(listener);
      return () => void errorListeners.delete(listener);
    },
    stream: () => farEnd(client),
  };
  return client;
}

/** As in RIOT, `init` is what finds that there is no such device. Its other calls fail. */
export function absentUart(index: number, count: number): UartClient {
  const fail = (): never => {
    throw new BrownoutError('ENODEV', `there is no UART ${index}; this board has ${count}`);
  };
  const calls = buildSurface<UartActor>(uartActor.calls, () => async () => fail());
  return {
    ...calls,
    init: async () => UartResult.NODEV,
    configureRxStart: fail,
    onTransmit: fail,
    onError: fail,
    stream: fail,
  };
}
