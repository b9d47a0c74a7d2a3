// The user's C as one more store, through the functions that <brownout.h> names.
import { toBytes } from '../../base/bytes.js';
import { BrownoutError, refuse } from '../../base/errors.js';
import type { Flash } from '../../drivers/flash/flash.js';
import { Guest, type GuestSetup } from '../../guest/guest.js';
import { EXCHANGE_START } from '../../guest/layout.js';
import { assignIds } from './key-ids.js';
import { MAX_VALUE_BYTES } from './operations.js';
import type { Change, Contents, Mount, MountedStore, StoreStep, StoreTarget } from './store.js';

const Status = { absent: -2, full: -28 } as const;
const MAX_ID = 0xffff_ffffn;
const MAX_NAME_BYTES = 4095;
/** The room that a read offers unless a value needs more. It suits a store that keeps sizes in a byte. */
const USUAL_ROOM = 255;
const NAME_ADDRESS = EXCHANGE_START;
const VALUE_ADDRESS = EXCHANGE_START + MAX_NAME_BYTES + 1;

/** A C function returned an error. Its numbers are its own, so they are not given the names of errno. */
export class CallFailure extends Error {
  override readonly name = 'CallFailure';
  /** Such as "store_mount returns -1". */
  readonly result: string;

  constructor(name: string, status: number, { lastRefusal }: Guest) {
    const result = `${name} returns ${status}`;
    super(lastRefusal ? `${result}, after the flash refused a call: ${lastRefusal}` : result);
    this.result = result;
  }
}

interface Key {
  readonly id: number;
  /** With its terminator. */
  readonly name: Uint8Array;
}

const guests = new WeakMap<Flash, Guest>();

/** Each flash keeps one guest, since to boot it again is far quicker than to make another. */
export function guestOn(flash: Flash, setup: GuestSetup): Guest {
  const guest = guests.get(flash) ?? new Guest(setup.program, { ...setup, flash });
  guests.set(flash, guest);
  return guest;
}

function keyOf(text: string, id: bigint): Key {
  const name = toBytes(`${text}\0`);
  if (id > MAX_ID) refuse(`the key ${text}`, 'does not fit the 32 bits of an id in C');
  if (name.length > MAX_NAME_BYTES + 1) refuse('a key', `is longer than ${MAX_NAME_BYTES} bytes, the limit for C`);
  return { id: Number(id), name };
}

class MountedC implements MountedStore {
  readonly #guest: Guest;
  readonly #keys: ReadonlyMap<string, Key>;
  readonly #room: number;

  constructor(guest: Guest, keys: ReadonlyMap<string, Key>, room: number) {
    this.#guest = guest;
    this.#keys = keys;
    this.#room = room;
    guest.boot();
    const status = guest.call('store_mount');
    if (status !== 0) throw new CallFailure('store_mount', status, guest);
  }

  read(): Contents {
    const contents: Contents = new Map();
    for (const key of this.#keys.keys()) {
      const value = this.#get(key, this.#room);
      if (value) contents.set(key, value);
    }
    return contents;
  }

  perform(step: StoreStep): Change[] {
    const { key } = step;
    if (!('value' in step)) {
      const status = this.#call('store_delete', key);
      if (status !== Status.absent) this.#checkWrite('store_delete', status);
      return [{ key, value: undefined }];
    }
    const { value } = step;
    this.#guest.memory.bytes.set(value, VALUE_ADDRESS);
    try {
      this.#checkWrite('store_set', this.#call('store_set', key, value.length));
    } finally {
      this.#clearValue(value.length);
    }
    return [{ key, value }];
  }

  room(): number | undefined {
    return this.#guest.program.functions.includes('store_room') ? this.#guest.call('store_room') : undefined;
  }

  reads(): { reads: number; bytes: number } {
    return { reads: this.#guest.flash.reads, bytes: this.#guest.flash.bytesRead };
  }

  #get(key: string, room: number): Uint8Array | undefined {
    try {
      const size = this.#call('store_get', key, room);
      if (size === Status.absent) return undefined;
      if (size < 0 || size > MAX_VALUE_BYTES) throw new CallFailure('store_get', size, this.#guest);
      return size > room ? this.#get(key, size) : this.#guest.memory.read(VALUE_ADDRESS, size);
    } finally {
      this.#clearValue(room);
    }
  }

  /** A read that copies too little must not be completed by what an earlier call left here. */
  #clearValue(size: number): void {
    this.#guest.memory.bytes.fill(0, VALUE_ADDRESS, VALUE_ADDRESS + size);
  }

  #call(name: string, key: string, size = 0): number {
    const { id, name: text } = this.#keys.get(key) as Key;
    this.#guest.memory.bytes.set(text, NAME_ADDRESS);
    return this.#guest.call(name, id, NAME_ADDRESS, VALUE_ADDRESS, size);
  }

  /** Many stores return the size that they wrote. */
  #checkWrite(name: string, status: number): void {
    if (status === Status.full) throw new BrownoutError('ENOSPC', `${name} returns BROWNOUT_FULL`);
    if (status < 0) throw new CallFailure(name, status, this.#guest);
  }
}

export function cStore({ c, keys, valueSizes }: StoreTarget): Mount {
  const known = new Map([...assignIds(keys)].map(([key, id]) => [key, keyOf(key, id)]));
  const room = [...(valueSizes?.values() ?? [])].reduce((largest, [, most]) => Math.max(largest, most), USUAL_ROOM);
  return ({ device }) => new MountedC(guestOn(device as Flash, c as GuestSetup), known, room);
}
