// A lock-free ring of messages in shared memory, with one writing and one reading thread.
//
//   | sent | head, taken | wantsRoom | frames ... |    each group on a pair of cache lines of its own
//   frame:  | int32: length * 4 + (LAST or CONTINUED) | payload | padding to 4 bytes |
//
// A zero always follows the last frame, and the reader watches that word: the news of a message and the message itself
// then cross between cores together. A frame never wraps. A message that meets the end of the ring, or is larger than
// the free room, goes in pieces.
import { concatBytes } from '../base/bytes.js';
import { Decoder, Encoder, Memory } from './codec.js';
import type { Doorbell } from './doorbell.js';

const SENT = 0;
const HEAD = 32;
const TAKEN = 33;
const WANTS_ROOM = 64;
const HEADER_BYTES = 384;
const CAPACITY = 16_384;
const FRAME_HEADER_BYTES = 4;
const LAST = 1;
const CONTINUED = 2;

export const RING_BYTES = HEADER_BYTES + CAPACITY;

const frameBytes = (length: number): number => FRAME_HEADER_BYTES + ((length + 3) & ~3);

const wordAt = (position: number): number => (position & (CAPACITY - 1)) >> 2;

export class Ring {
  readonly counters: Int32Array;
  readonly memory: Memory;
  /** The same bytes as `memory`, for the frames' headers. */
  readonly words: Int32Array;

  constructor(buffer: SharedArrayBuffer, offset: number) {
    this.counters = new Int32Array(buffer, offset, HEADER_BYTES / 4);
    this.memory = new Memory(buffer, offset + HEADER_BYTES, CAPACITY);
    this.words = new Int32Array(buffer, offset + HEADER_BYTES, CAPACITY / 4);
  }

  /** Messages that the reader has not taken, as last published. */
  get depth(): number {
    return Math.max(0, (Atomics.load(this.counters, SENT) - Atomics.load(this.counters, TAKEN)) | 0);
  }

  /** Only while neither end is in use. */
  reset(): void {
    this.counters.fill(0);
    this.words[0] = 0;
  }
}

interface Waiting {
  rest: Uint8Array;
  onAccepted: (() => void) | undefined;
}

export class RingWriter {
  readonly #counters: Int32Array;
  readonly #memory: Memory;
  readonly #words: Int32Array;
  readonly #reader: Doorbell;
  readonly #encoder: Encoder;
  /** Messages that found no room, oldest first from `#backlogStart`. */
  #backlog: Waiting[] = [];
  #backlogStart = 0;
  #tail = 0;
  #publishedTail = 0;
  /** The header that belongs at `#publishedTail`. Storing it shows that frame and all after it. */
  #heldHeader = 0;
  #knownHead = 0;
  #sent = 0;

  constructor(ring: Ring, reader: Doorbell) {
    this.#counters = ring.counters;
    this.#memory = ring.memory;
    this.#words = ring.words;
    this.#reader = reader;
    this.#encoder = new Encoder(ring.memory);
  }

  get isBackedUp(): boolean {
    return this.#backlog.length > 0;
  }

  /** Starts a message. Nothing is sent until `commit`, so one that fails to encode leaves no trace. */
  begin(): Encoder {
    const offset = this.#tail & (CAPACITY - 1);
    const room = this.isBackedUp ? 0 : this.#contiguousRoom();
    this.#encoder.open(this.#memory, offset + FRAME_HEADER_BYTES, offset + room);
    return this.#encoder;
  }

  /** `onAccepted` runs once the whole message is in the ring. */
  commit(onAccepted?: () => void): void {
    const { memory, start, position } = this.#encoder;
    this.#sent = (this.#sent + 1) | 0;
    if (memory === this.#memory) {
      this.#closeFrame(position - start, LAST);
      onAccepted?.();
    } else {
      this.#backlog.push({ rest: memory.bytes.subarray(start, position), onAccepted });
      this.flush();
    }
  }

  /** Shows committed messages to the reader. Kept apart so that a batch moves one cache line once. */
  publish(): void {
    if (this.#tail === this.#publishedTail) return;
    this.#counters[SENT] = this.#sent;
    Atomics.store(this.#words, wordAt(this.#publishedTail), this.#heldHeader);
    this.#publishedTail = this.#tail;
    this.#reader.ring();
  }

  /** Moves as much of the backlog into the ring as fits, and says whether anything moved. */
  flush(): boolean {
    const before = this.#tail;
    for (let next = this.#backlog[this.#backlogStart]; next; next = this.#backlog[this.#backlogStart]) {
      if (this.#contiguousRoom() === 0) {
        // Ask first and look again, or the reader could make room in between and never ring.
        Atomics.store(this.#counters, WANTS_ROOM, 1);
        if (this.#contiguousRoom() === 0) break;
      }
      this.#writePiece(next);
    }
    if (this.#backlogStart * 2 > this.#backlog.length) {
      this.#backlog = this.#backlog.slice(this.#backlogStart);
      this.#backlogStart = 0;
    }
    this.publish();
    return this.#tail !== before;
  }

  #writePiece(waiting: Waiting): void {
    const piece = waiting.rest.subarray(0, this.#contiguousRoom() - FRAME_HEADER_BYTES);
    this.#memory.bytes.set(piece, (this.#tail & (CAPACITY - 1)) + FRAME_HEADER_BYTES);
    waiting.rest = waiting.rest.subarray(piece.length);
    this.#closeFrame(piece.length, waiting.rest.length > 0 ? CONTINUED : LAST);
    if (waiting.rest.length > 0) return;
    this.#backlogStart++;
    waiting.onAccepted?.();
  }

  #closeFrame(length: number, kind: typeof LAST | typeof CONTINUED): void {
    if (this.#tail === this.#publishedTail) this.#heldHeader = length * 4 + kind;
    else this.#words[wordAt(this.#tail)] = length * 4 + kind;
    this.#tail = (this.#tail + frameBytes(length)) | 0;
    this.#words[wordAt(this.#tail)] = 0;
  }

  #contiguousRoom(): number {
    // The head is the reader's cache line: look at it only when room seems to be getting short.
    if (((this.#tail - this.#knownHead) | 0) > CAPACITY / 2) this.#knownHead = Atomics.load(this.#counters, HEAD);
    const free = CAPACITY - FRAME_HEADER_BYTES - ((this.#tail - this.#knownHead) | 0);
    return Math.min(free, CAPACITY - (this.#tail & (CAPACITY - 1)));
  }
}

export class RingReader {
  readonly #counters: Int32Array;
  readonly #memory: Memory;
  readonly #words: Int32Array;
  readonly #writer: Doorbell;
  readonly #decoder: Decoder;
  #pieces: Uint8Array[] = [];
  #head = 0;
  #releasedHead = 0;
  #taken = 0;

  constructor(ring: Ring, writer: Doorbell) {
    this.#counters = ring.counters;
    this.#memory = ring.memory;
    this.#words = ring.words;
    this.#writer = writer;
    this.#decoder = new Decoder(ring.memory);
  }

  get hasFrames(): boolean {
    return this.#header() !== 0;
  }

  /** The next whole message. It must be decoded before `release`. */
  next(): Decoder | undefined {
    for (let header = this.#header(); header !== 0; header = this.#header()) {
      const start = (this.#head & (CAPACITY - 1)) + FRAME_HEADER_BYTES;
      const length = header >> 2;
      this.#head = (this.#head + frameBytes(length)) | 0;
      if (header & CONTINUED) {
        this.#pieces.push(this.#memory.bytes.slice(start, start + length));
        continue;
      }
      if (this.#pieces.length === 0) this.#decoder.open(this.#memory, start);
      else this.#decoder.open(this.#assemble(this.#memory.bytes.subarray(start, start + length)), 0);
      this.#taken = (this.#taken + 1) | 0;
      return this.#decoder;
    }
    return undefined;
  }

  /** Gives the room of the messages taken back to the writer. */
  release(): void {
    if (this.#head === this.#releasedHead) return;
    this.#releasedHead = this.#head;
    this.#counters[TAKEN] = this.#taken;
    Atomics.store(this.#counters, HEAD, this.#head);
    if (Atomics.load(this.#counters, WANTS_ROOM) === 0) return;
    Atomics.store(this.#counters, WANTS_ROOM, 0);
    this.#writer.ring();
  }

  #header(): number {
    return Atomics.load(this.#words, wordAt(this.#head));
  }

  #assemble(lastPiece: Uint8Array): Memory {
    const whole = concatBytes([...this.#pieces, lastPiece]);
    this.#pieces = [];
    return new Memory(whole.buffer);
  }
}
