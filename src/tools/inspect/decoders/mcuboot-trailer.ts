// The trailer at the end of an MCUboot slot (boot/bootutil/src/bootutil_public.c). Each flag fills a write block.
//
//   | ... | swap info | copy done | image ok | magic (16) |
import { alignUp, fromHex, readU8, readU16 } from '../../../base/bytes.js';
import { endOf, type MemoryImage, type Range } from '../../../images/memory-image.js';
import { findMagic, type Meaning } from './decoder.js';

const MAGIC_BYTES = 16;
const USUAL_BLOCK_BYTES = 8;
/** Both magics, less their first two bytes. In the second those give the write block. */
const USUAL_MAGIC = fromHex('95f360d2ef7f3552500f2cb67980');
const BLOCK_MAGIC = fromHex('2de15d29410b8d77679c110f1f8a');
/** Test, permanent and revert. */
const SWAP_TYPES = [2, 3, 4];

export type SlotRole = 'primary' | 'secondary';

const SWAP_WORDS = {
  none: 'no swap is requested',
  unknown: "the slot's trailer is not in the dump, so the swap state is unknown",
  test: 'a test swap is pending',
  permanent: 'a permanent swap is pending',
  revert: 'it is on test, and the next boot will revert it unless it is confirmed',
  confirmed: 'it is confirmed',
  interrupted: 'a swap was interrupted, and the next boot will resume it',
};
type SwapState = keyof typeof SWAP_WORDS;

interface Trailer {
  readonly imageOk: boolean;
  readonly copyDone: boolean;
  readonly hasSwapType: boolean;
}

/** The first trailer in `room`, or if that is the rest of a known slot, the one at its end. */
function trailerIn(image: MemoryImage, room: Range, endsSlot: boolean): Trailer | undefined {
  const searched = endsSlot ? { address: endOf(room) - MAGIC_BYTES, size: MAGIC_BYTES } : room;
  for (const magic of [USUAL_MAGIC, BLOCK_MAGIC]) {
    const [start] = findMagic(image.within(searched), magic, magic.length);
    if (start === undefined) continue;
    const end = start + magic.length;
    const stated = readU16(image.read({ address: end - MAGIC_BYTES, size: 2 }, 0xff), 0);
    const block = magic === USUAL_MAGIC ? USUAL_BLOCK_BYTES : Math.max(stated, USUAL_BLOCK_BYTES);
    const flagsEnd = end - alignUp(MAGIC_BYTES, block);
    const flag = (fromEnd: number): number =>
      readU8(image.read({ address: flagsEnd - fromEnd * block, size: 1 }, 0), 0);
    return { imageOk: flag(1) === 1, copyDone: flag(2) === 1, hasSwapType: SWAP_TYPES.includes(flag(3) & 0x0f) };
  }
  return undefined;
}

function stateOf({ imageOk, copyDone, hasSwapType }: Trailer, role: SlotRole | undefined): SwapState {
  // Only a finished swap sets "copy done", so it marks the primary slot.
  if (copyDone && role !== 'secondary') return imageOk ? 'confirmed' : 'revert';
  if (role !== 'primary') return imageOk ? 'permanent' : 'test';
  if (hasSwapType) return 'interrupted';
  return imageOk ? 'confirmed' : 'none';
}

/** `room` runs from the end of an image to the end of its slot, or if that is not known, as far as it could. */
export function swapStateOf(image: MemoryImage, room: Range, role: SlotRole | undefined, endsSlot: boolean): Meaning {
  const trailer = trailerIn(image, room, endsSlot);
  if (!trailer) {
    if (!endsSlot) return { summary: 'the dump shows no request to swap it', fields: { swap: 'none' } };
    const lacksEnd = image.gaps({ address: endOf(room) - MAGIC_BYTES, size: MAGIC_BYTES }).length > 0;
    const swap = lacksEnd ? 'unknown' : 'none';
    return { summary: SWAP_WORDS[swap], fields: { swap } };
  }
  const swap = stateOf(trailer, role);
  const { imageOk, copyDone } = trailer;
  const condition = role || copyDone ? '' : ', if this is the secondary slot';
  return { summary: SWAP_WORDS[swap] + condition, fields: { swap, imageOk, copyDone } };
}
