// What msg.h, msg_bus.h and mbox.h leave to the host.
//
//   msg_t:   | sender, 16 bits | type, 16 bits | content, 32 bits |
//   mbox_t:  | readers | writers | read count | write count | mask | array |      32 bits each
import type { MboxId } from '../../kernel/riot/mboxes.js';
import type { Draft, Message } from '../../kernel/riot/messages.js';
import type { GuestContext, Imports } from '../context.js';
import type { KernelCaller } from './caller.js';
import { clockOf } from './timers.js';

const CONTENT_OFFSET = 4;
const MBOX_MASK_OFFSET = 16;

/** What C gets of a value from TypeScript. */
export function wordOf(guest: GuestContext, value: unknown): number {
  if (value === undefined || typeof value === 'boolean' || Number.isInteger(value)) return Number(value ?? 0) >>> 0;
  throw guest.fault('trap', `is given a value of type ${typeof value}, but C takes only a 32-bit integer`);
}

export function messageImports(guest: GuestContext, caller: KernelCaller): Imports {
  const draftAt = (pointer: number): Draft => ({
    type: guest.memory.readU32(pointer) >>> 16,
    content: guest.memory.readU32(pointer + CONTENT_OFFSET),
  });
  /** Sending writes the sender into the sender's own message too. */
  const signedAt = (pointer: number): Draft => {
    guest.memory.write(pointer, Uint8Array.of(caller.pid, 0));
    return draftAt(pointer);
  };
  const store = (pointer: number, message: Message | undefined): boolean => {
    if (!message) return false;
    guest.memory.writeU32(pointer, message.type * 0x1_0000 + message.sender);
    guest.memory.writeU32(pointer + CONTENT_OFFSET, wordOf(guest, message.content));
    return true;
  };
  const trySend = (message: number, pid: number): number => caller.call('trySend', pid, signedAt(message));
  const reply = (request: number, message: number): number =>
    caller.call('reply', guest.memory.readU32(request) & 0xffff, draftAt(message));
  const mboxAt = (pointer: number): MboxId => {
    const id: MboxId = [caller.nameOf(pointer), guest.memory.readU32(pointer + MBOX_MASK_OFFSET) + 1];
    if (guest.memory.readU32(pointer) === 0) {
      caller.whileMasked(() => {
        guest.memory.writeU32(pointer, 1);
        caller.ask('resetMbox', id);
      });
    }
    return id;
  };
  return {
    msg_send: (message, pid) => caller.call('send', pid, signedAt(message)),
    msg_try_send: trySend,
    msg_send_int: trySend,
    msg_send_to_self: (message) => trySend(message, caller.pid),
    msg_receive: (to) => store(to, caller.call('receive')),
    msg_try_receive: (to) => (store(to, caller.call('tryReceive')) ? 1 : -1),
    msg_send_receive: (request, to, pid) =>
      caller.orElse('ESRCH', -1, () => Number(store(to, caller.call('sendReceive', pid, draftAt(request))))),
    msg_reply: reply,
    msg_reply_int: reply,
    msg_init_queue: (_array, slots) => caller.ask('initQueue', slots),
    msg_avail: () => caller.ask('available', caller.pid),
    msg_avail_thread: (pid) => caller.ask('available', pid),
    msg_queue_capacity: (pid) => caller.ask('queueCapacity', pid),

    brownout_bus_attach: (bus) => caller.ask('attach', caller.nameOf(bus)),
    brownout_bus_subscribe: (bus, type, isWanted) =>
      caller.ask(isWanted ? 'subscribe' : 'unsubscribe', caller.nameOf(bus), type),
    brownout_bus_detach: (bus) => caller.ask('detach', caller.nameOf(bus)),
    msg_bus_post: (bus, type, content) => caller.call('post', caller.nameOf(bus), type, content >>> 0),

    _mbox_put: (mbox, message, blocks) => caller.call(blocks ? 'put' : 'tryPut', mboxAt(mbox), signedAt(message)) ?? 1,
    _mbox_get: (mbox, to, blocks) => store(to, caller.call(blocks ? 'get' : 'tryGet', mboxAt(mbox))),
    mbox_avail: (mbox) => caller.ask('mboxAvailable', mboxAt(mbox)),
    brownout_mbox_get_within: (clock, mbox, to, ticks) =>
      caller.orElse('ETIMEDOUT', false, () =>
        store(to, caller.call('getTimeout', clockOf(guest, clock), mboxAt(mbox), ticks >>> 0)),
      ),
  };
}
