// The binary form of a message's values: one tag byte, then the payload, little-endian.
import { copyOf, readU8 } from '../base/bytes.js';
import { BrownoutError, type ErrorCode } from '../base/errors.js';

const Tag = {
  undefined: 0,
  null: 1,
  false: 2,
  true: 3,
  int32: 4,
  float64: 5,
  uint64: 6,
  bigint: 7,
  latin1: 8,
  utf16: 9,
  bytes: 10,
  array: 11,
  object: 12,
  error: 13,
} as const;

const MAX_DEPTH = 64;
const RECENT_STRINGS = 1024;
const MAX_RECENT_LENGTH = 32;

type ErrorFields = [name: string, message: string, stack?: string | undefined, code?: ErrorCode, status?: number];

function errorFields(error: Error): ErrorFields {
  if (error instanceof BrownoutError) return [error.name, error.detail, undefined, error.code, error.status];
  return [error.name, error.message, error.stack];
}

function reviveError([name, message, stack, code, status]: ErrorFields): Error {
  if (code) return new BrownoutError(code, message, status);
  const BuiltIn = [TypeError, RangeError, SyntaxError].find((type) => type.name === name) ?? Error;
  return Object.assign(new BuiltIn(message), { name, stack });
}

function checkDepth(depth: number): void {
  if (depth > MAX_DEPTH) throw new BrownoutError('EINVAL', `a message may nest ${MAX_DEPTH} deep; is there a cycle?`);
}

type Fields = Record<string, unknown>;

function asPlainObject(value: unknown): Fields {
  const prototype: unknown = typeof value === 'object' ? Object.getPrototypeOf(value) : undefined;
  if (prototype === Object.prototype || prototype === null) return value as Fields;
  const kind = typeof value === 'object' ? value?.constructor.name : typeof value;
  throw new BrownoutError(
    'EINVAL',
    `a message holds primitives, bytes, arrays, plain objects and errors, not a ${kind}`,
  );
}

function setField(object: Fields, key: string, value: unknown): void {
  // Assigning to this key would change the object's prototype.
  if (key === '__proto__')
    Object.defineProperty(object, key, { value, enumerable: true, writable: true, configurable: true });
  else object[key] = value;
}

/** What encoding and decoding would give, so that actors on one thread behave like actors on two. */
export function cloneValue(value: unknown, depth = 0): unknown {
  const type = typeof value;
  if (value === null || (type !== 'object' && type !== 'function' && type !== 'symbol')) return value;
  if (value instanceof Uint8Array) return new Uint8Array(value);
  checkDepth(depth);
  if (Array.isArray(value)) {
    const items = new Array<unknown>(value.length);
    for (let index = 0; index < items.length; index++) items[index] = cloneValue(value[index], depth + 1);
    return items;
  }
  if (value instanceof Error) return reviveError(errorFields(value));
  const source = asPlainObject(value);
  const copy: Fields = {};
  for (const key of Object.keys(source)) setField(copy, key, cloneValue(source[key], depth + 1));
  return copy;
}

/** One buffer, seen in the three ways that the codec needs. */
export class Memory {
  readonly bytes: Uint8Array;
  readonly view: DataView;
  readonly text: Buffer;

  constructor(buffer: ArrayBufferLike, offset = 0, length = buffer.byteLength) {
    this.bytes = new Uint8Array(buffer, offset, length);
    this.view = new DataView(buffer, offset, length);
    this.text = Buffer.from(buffer, offset, length);
  }
}

/** Writes straight into a window of memory, and moves to a private buffer if the message outgrows it. */
export class Encoder {
  memory: Memory;
  start = 0;
  position = 0;
  #end = 0;

  constructor(memory: Memory) {
    this.memory = memory;
  }

  open(memory: Memory, start: number, end: number): void {
    this.memory = memory;
    this.start = start;
    this.position = start;
    this.#end = end;
  }

  int32(value: number): void {
    const offset = this.#claim(4);
    this.memory.view.setInt32(offset, value, true);
  }

  value(value: unknown, depth = 0): void {
    if (value === undefined) this.#tag(Tag.undefined, 0);
    else if (typeof value === 'number') this.#number(value);
    else if (typeof value === 'string') this.#string(value);
    else if (value instanceof Uint8Array) this.#bytes(value);
    else if (typeof value === 'boolean') this.#tag(value ? Tag.true : Tag.false, 0);
    else if (typeof value === 'bigint') this.#bigint(value);
    else if (value === null) this.#tag(Tag.null, 0);
    else this.#compound(value, depth);
  }

  #compound(value: unknown, depth: number): void {
    checkDepth(depth);
    if (Array.isArray(value)) {
      this.#counted(Tag.array, value.length, 0);
      for (let index = 0; index < value.length; index++) this.value(value[index], depth + 1);
    } else if (value instanceof Error) {
      this.#tag(Tag.error, 0);
      this.value(errorFields(value));
    } else {
      const object = asPlainObject(value);
      const keys = Object.keys(object);
      this.#counted(Tag.object, keys.length, 0);
      for (const key of keys) {
        this.#string(key);
        this.value(object[key], depth + 1);
      }
    }
  }

  #number(value: number): void {
    if (Object.is(value | 0, value)) {
      this.#counted(Tag.int32, value, 0);
      return;
    }
    const offset = this.#tag(Tag.float64, 8);
    this.memory.view.setFloat64(offset, value, true);
  }

  #bigint(value: bigint): void {
    if (BigInt.asUintN(64, value) === value) {
      const offset = this.#tag(Tag.uint64, 8);
      this.memory.view.setBigUint64(offset, value, true);
      return;
    }
    this.#tag(Tag.bigint, 0);
    this.#string(String(value));
  }

  #string(text: string): void {
    let widest = 0;
    for (let index = 0; index < text.length; index++) widest |= text.charCodeAt(index);
    if (widest > 0xff) {
      const offset = this.#counted(Tag.utf16, text.length * 2, text.length * 2);
      this.memory.text.write(text, offset, 'utf16le');
      return;
    }
    const offset = this.#counted(Tag.latin1, text.length, text.length);
    const { bytes } = this.memory;
    for (let index = 0; index < text.length; index++) bytes[offset + index] = text.charCodeAt(index);
  }

  #bytes(source: Uint8Array): void {
    const offset = this.#counted(Tag.bytes, source.length, source.length);
    this.memory.bytes.set(source, offset);
  }

  #counted(tag: number, count: number, payloadBytes: number): number {
    const offset = this.#tag(tag, 4 + payloadBytes);
    this.memory.view.setInt32(offset, count, true);
    return offset + 4;
  }

  #tag(tag: number, payloadBytes: number): number {
    const offset = this.#claim(1 + payloadBytes);
    this.memory.bytes[offset] = tag;
    return offset + 1;
  }

  #claim(size: number): number {
    if (this.position + size > this.#end) this.#spill(size);
    this.position += size;
    return this.position - size;
  }

  #spill(size: number): void {
    const written = this.memory.bytes.subarray(this.start, this.position);
    const larger = new Memory(new ArrayBuffer(written.length * 2 + size + 128));
    larger.bytes.set(written);
    this.open(larger, 0, larger.bytes.length);
    this.position = written.length;
  }
}

const recentStrings = new Array<string>(RECENT_STRINGS).fill('');

/** Names and keys recur. Giving the same string again saves making it, and hashing it in whatever map it then meets. */
function recallString({ bytes, text }: Memory, start: number, end: number): string {
  if (end - start > MAX_RECENT_LENGTH) return text.toString('latin1', start, end);
  let hash = 0;
  for (let index = start; index < end; index++) hash = (hash * 31 + readU8(bytes, index)) & (RECENT_STRINGS - 1);
  const recent = recentStrings[hash] ?? '';
  let isSame = recent.length === end - start;
  for (let index = start; isSame && index < end; index++) isSame = recent.charCodeAt(index - start) === bytes[index];
  if (isSame) return recent;
  const fresh = text.toString('latin1', start, end);
  recentStrings[hash] = fresh;
  return fresh;
}

export class Decoder {
  #memory: Memory;
  #position = 0;

  constructor(memory: Memory) {
    this.#memory = memory;
  }

  open(memory: Memory, start: number): void {
    this.#memory = memory;
    this.#position = start;
  }

  int32(): number {
    return this.#memory.view.getInt32(this.#take(4), true);
  }

  value(): unknown {
    const { view } = this.#memory;
    const tag = view.getUint8(this.#take(1));
    switch (tag) {
      case Tag.undefined:
        return undefined;
      case Tag.null:
        return null;
      case Tag.false:
      case Tag.true:
        return tag === Tag.true;
      case Tag.int32:
        return this.int32();
      case Tag.float64:
        return view.getFloat64(this.#take(8), true);
      case Tag.uint64:
        return view.getBigUint64(this.#take(8), true);
      case Tag.bigint:
        return BigInt(this.value() as string);
      case Tag.latin1:
        return this.#latin1();
      case Tag.utf16:
        return this.#utf16();
      case Tag.bytes:
        return this.#bytes();
      case Tag.array:
        return this.#array();
      case Tag.object:
        return this.#object();
      case Tag.error:
        return reviveError(this.value() as ErrorFields);
      default:
        throw new RangeError(`A message holds the unknown tag ${tag}`);
    }
  }

  #array(): unknown[] {
    const items = new Array<unknown>(this.int32());
    for (let index = 0; index < items.length; index++) items[index] = this.value();
    return items;
  }

  #object(): Fields {
    const object: Fields = {};
    for (let count = this.int32(); count > 0; count--) setField(object, this.value() as string, this.value());
    return object;
  }

  #latin1(): string {
    const start = this.#take(this.int32());
    return recallString(this.#memory, start, this.#position);
  }

  #utf16(): string {
    const start = this.#take(this.int32());
    return this.#memory.text.toString('utf16le', start, this.#position);
  }

  #bytes(): Uint8Array {
    const length = this.int32();
    return copyOf(this.#memory.bytes, this.#take(length), length);
  }

  #take(size: number): number {
    this.#position += size;
    return this.#position - size;
  }
}
