// RIOT's old transceiver module: one thread between the radios and their users, reached only by message.
import { type Data, toBytes } from '../../base/bytes.js';
import { BrownoutError, checkInteger } from '../../base/errors.js';
import type { Interrupt, ThreadCalls } from '../../kernel/riot/calls.js';
import type { Message, SendResult } from '../../kernel/riot/messages.js';
import { Multiplexer } from '../../kernel/riot/multiplexer.js';
import { defineTask } from './define.js';
import type { Task } from './handle.js';

const NAME = 'transceiver';
const TRANSMIT_TOPIC = 'transceiver/transmit';
const Type = { request: 0x7a00, command: 0x7a01, packetPending: 0x7a02, noBuffer: 0x7a03 } as const;
const MAX_MASK = 0xffff;

interface RadioSettings {
  channel: number;
  address: number;
  longAddress: bigint;
  pan: number;
}

type RadioState = RadioSettings & { isMonitoring: boolean; isOn: boolean };

/** The content of a `PKT_PENDING` message. */
export interface Packet {
  /** To be given to `release`. */
  slot: number;
  radio: number;
  data: Uint8Array;
}

class Radios {
  readonly #task: Task;
  readonly #books: Multiplexer;
  readonly #states = new Map<number, RadioState>();

  constructor(task: Task, slots: number) {
    checkInteger('slots', slots, 1, 256, 'BAD_INPUT');
    this.#task = task;
    this.#books = new Multiplexer(slots);
  }

  register(mask: number, pid: number): 1 | 0 {
    checkInteger('a mask of radios', mask, 1, MAX_MASK);
    return this.#books.register(mask, pid);
  }

  unregister(mask: number, pid: number): 1 | 0 {
    checkInteger('a mask of radios', mask, 1, MAX_MASK);
    return this.#books.unregister(mask, pid);
  }

  release(slot: number): void {
    this.#books.release(slot);
  }

  get(radio: number, setting: keyof RadioSettings): number | bigint {
    return this.#stateOf(radio)[setting];
  }

  change(radio: number, changes: Partial<RadioState>): void {
    Object.assign(this.#stateOf(radio), changes);
  }

  async send(radio: number, data: Uint8Array, destination: number | undefined): Promise<number> {
    const { channel, pan, address } = this.#stateOf(radio);
    await this.#task.emit(TRANSMIT_TOPIC, { radio, channel, pan, source: address, destination, data });
    return data.length;
  }

  async receive(radio: number, data: Uint8Array, destination: number | undefined): Promise<void> {
    const { isOn, isMonitoring, address } = this.#stateOf(radio);
    if (!isOn || !(isMonitoring || (destination ?? address) === address)) return;
    const slot = this.#books.freeSlot();
    for (const pid of this.#books.subscribersOf(radio)) {
      if (slot === undefined) await this.#task.trySend(pid, { type: Type.noBuffer, content: { radio } });
      else {
        const content: Packet = { slot, radio, data };
        if ((await this.#task.trySend(pid, { type: Type.packetPending, content })) === 1) this.#books.hold(slot);
      }
    }
  }

  #stateOf(radio: number): RadioState {
    const blank = { channel: 0, address: 0, longAddress: 0n, pan: 0, isMonitoring: false, isOn: true };
    const state = this.#states.get(radio) ?? blank;
    this.#states.set(radio, state);
    return state;
  }
}

type Order = { [Name in keyof Radios]: [Name, ...Parameters<Radios[Name]>] }[keyof Radios];

export const transceiver = defineTask({
  name: NAME,
  module: import.meta.url,
  priority: 4,
  queue: 32,
  async run(task, { slots = 10 }: { slots?: number } = {}) {
    const radios = new Radios(task, slots);
    const obey = async ([name, ...args]: Order): Promise<unknown> => Reflect.apply(radios[name], radios, args);
    for (;;) {
      const message = await task.receive<Order>();
      if (message.type === Type.command) await obey(message.content);
      if (message.type !== Type.request) continue;
      await task.reply(message, { content: await obey(message.content).catch((error: unknown) => error) });
    }
  },
});

function checkRadio(radio: number): number {
  checkInteger('a radio', radio, 1, MAX_MASK);
  if ((radio & (radio - 1)) === 0) return radio;
  throw new BrownoutError('EINVAL', `a radio is one bit of a mask, not ${radio}`);
}

/** A thread's way to the `transceiver` task. Each radio is one bit of a mask. */
export class Transceiver {
  /** The type of a message whose content is a `Packet`. */
  static readonly PKT_PENDING = Type.packetPending;
  /** The type of the message that subscribers get in place of a packet for which no buffer was free. */
  static readonly ENOBUFFER = Type.noBuffer;

  readonly #thread: ThreadCalls<Task>;

  /** What a radio's driver does when a packet comes in. Without a destination it is a broadcast. */
  static async receive(interrupt: Interrupt, radio: number, data: Data, destination?: number): Promise<SendResult> {
    const content: Order = ['receive', checkRadio(radio), toBytes(data), destination];
    return interrupt.send(NAME, { type: Type.command, content });
  }

  constructor(thread: ThreadCalls<Task>) {
    this.#thread = thread;
  }

  /** Gives 0 when all four places are taken. Registering again widens the mask. */
  register(mask: number, pid = this.#thread.pid): Promise<1 | 0> {
    return this.#request('register', mask, pid);
  }

  /** Gives 0 if the thread was not registered. */
  unregister(mask: number, pid = this.#thread.pid): Promise<1 | 0> {
    return this.#request('unregister', mask, pid);
  }

  /** Each subscriber that got a packet must release it, or its buffer is lost until the next boot. */
  release(packet: Pick<Packet, 'slot'>): Promise<void> {
    return this.#request('release', packet.slot);
  }

  /** Reaches `board.on('transceiver/transmit')`, and gives the number of bytes. */
  async send(radio: number, data: Data, destination?: number): Promise<number> {
    return this.#request('send', checkRadio(radio), toBytes(data), destination);
  }

  async get<Name extends keyof RadioSettings>(radio: number, setting: Name): Promise<RadioSettings[Name]> {
    return this.#request('get', checkRadio(radio), setting);
  }

  async set(radio: number, settings: Partial<RadioSettings>): Promise<void> {
    return this.#request('change', checkRadio(radio), settings);
  }

  /** A monitoring radio also takes packets that are addressed to others. */
  monitor(radio: number, isMonitoring: boolean): Promise<SendResult> {
    return this.#command(radio, { isMonitoring });
  }

  /** The radio hears nothing until `switchToReceive`. */
  powerDown(radio: number): Promise<SendResult> {
    return this.#command(radio, { isOn: false });
  }

  switchToReceive(radio: number): Promise<SendResult> {
    return this.#command(radio, { isOn: true });
  }

  async #command(radio: number, changes: Partial<RadioState>): Promise<SendResult> {
    const content: Order = ['change', checkRadio(radio), changes];
    return this.#thread.send(NAME, { type: Type.command, content });
  }

  async #request<Result>(...order: Order): Promise<Result> {
    const reply: Message<Result | Error> = await this.#thread.sendReceive(NAME, { type: Type.request, content: order });
    if (reply.content instanceof Error) throw reply.content;
    return reply.content;
  }
}
