// What is on the wire. A frame, least significant bit first, on a line that idles high:
//
//   | start (0) | data bits | parity, if any | stop bits (1) |
//
// Errors are not rolled by rule: the receiver samples the sender's waveform at its own rate, as hardware does.
import { at } from '../../base/errors.js';

export const PARITIES = ['none', 'even', 'odd', 'mark', 'space'] as const;
export type Parity = (typeof PARITIES)[number];

export interface Frame {
  readonly dataBits: number;
  readonly parity: Parity;
  readonly stopBits: number;
}

export interface LineFormat extends Frame {
  readonly baud: number;
}

/** Frames sent back to back. The line is idle before and after them. */
export interface Burst {
  readonly format: LineFormat;
  readonly words: Uint8Array | readonly number[];
  readonly inverted?: boolean;
  /** It is not echoed again, so two ports that echo do not pass it to and fro for ever. */
  readonly isEcho?: boolean;
}

export interface Character {
  readonly word: number;
  readonly framingError: boolean;
  readonly parityError: boolean;
  /** The line was low for the whole frame. */
  readonly isBreak: boolean;
}

export const DEFAULT_FORMAT: LineFormat = { baud: 115_200, dataBits: 8, parity: 'none', stopBits: 1 };

/** A break is a frame of zeros that is longer than any receiver's. */
export const breakAt = (baud: number): Burst => ({ format: { ...DEFAULT_FORMAT, baud, dataBits: 12 }, words: [0] });

export const wordMask = ({ dataBits }: LineFormat): number => 2 ** dataBits - 1;

const stopBitIndex = ({ dataBits, parity }: LineFormat): number => 1 + dataBits + Number(parity !== 'none');
const frameBits = (format: LineFormat): number => stopBitIndex(format) + format.stopBits;

const frameMicroseconds = (format: LineFormat): number => (frameBits(format) * 1e6) / format.baud;
export const burstMicroseconds = ({ format, words }: Burst): number => words.length * frameMicroseconds(format);

function parityBit(word: number, parity: Parity): number {
  if (parity !== 'even' && parity !== 'odd') return Number(parity === 'mark');
  let bit = Number(parity === 'odd');
  for (let rest = word; rest > 0; rest >>= 1) bit ^= rest & 1;
  return bit;
}

/** The level at a time, which is counted in the sender's bits from the first start bit. */
function levelAt({ format, words }: Burst, time: number): number {
  const frame = Math.floor(time / frameBits(format));
  const bit = Math.floor(time - frame * frameBits(format));
  if (frame >= words.length || bit >= stopBitIndex(format)) return 1;
  if (bit === 0) return 0;
  const word = at(words, frame);
  return bit > format.dataBits ? parityBit(word, format.parity) : (word >> (bit - 1)) & 1;
}

function decode(format: LineFormat, sampleBit: (index: number) => number): Character {
  let word = 0;
  for (let bit = 0; bit < format.dataBits; bit++) word |= sampleBit(1 + bit) << bit;
  const hasParity = format.parity !== 'none';
  const parity = hasParity ? sampleBit(1 + format.dataBits) : 0;
  // Receivers check only the first stop bit.
  const framingError = sampleBit(stopBitIndex(format)) === 0;
  const parityError = hasParity && parity !== parityBit(word, format.parity);
  return { word, framingError, parityError, isBreak: framingError && word === 0 && parity === 0 };
}

function* resample(burst: Burst, format: LineFormat, flip: number): Generator<Character> {
  const bitTime = burst.format.baud / format.baud;
  const level = (time: number): number => levelAt(burst, time) ^ flip;
  let previous = 1 ^ flip;
  let busyUntil = 0;
  for (let frame = 0; frame < burst.words.length; frame++) {
    for (let bit = 0; bit <= stopBitIndex(burst.format); bit++) {
      const time = frame * frameBits(burst.format) + bit;
      const isFallingEdge = previous > level(time);
      previous = level(time);
      if (!isFallingEdge || time < busyUntil) continue;
      const sampleBit = (index: number): number => level(time + (index + 0.5) * bitTime);
      // A start bit that is over by its middle is taken for noise.
      const isStart = sampleBit(0) === 0;
      busyUntil = time + ((isStart ? stopBitIndex(format) : 0) + 0.5) * bitTime;
      if (isStart) yield decode(format, sampleBit);
    }
  }
}

/** What a receiver with this format makes of a burst. */
export function* sample(burst: Burst, format: LineFormat, inverted = false): Generator<Character> {
  const flip = Number(inverted) ^ Number(burst.inverted ?? false);
  const { baud, dataBits, parity } = burst.format;
  if (flip === 0 && baud === format.baud && dataBits === format.dataBits && parity === format.parity) {
    for (const word of burst.words) yield { word, framingError: false, parityError: false, isBreak: false };
  } else {
    yield* resample(burst, format, flip);
  }
}
