import { gunzipSync, gzipSync } from 'node:zlib';
import { BrownoutError, messageOf, refuse } from '../../base/errors.js';
import { compareCutIds } from './cuts.js';
import type { FailureGroup, SweepResult } from './result.js';

const LISTED_CUTS = 20;
const MAX_IMAGE_BYTES = 256 * 1024 * 1024;

export const imageNameOf = (cut: string): string => `cut-${cut.replace(/\W/g, '-')}.bin`;

export const packImage = (image: Uint8Array): string => gzipSync(image).toString('base64');

/** The bytes of a result's `image`. */
export function unpackImage(image: string): Uint8Array {
  try {
    return new Uint8Array(gunzipSync(Buffer.from(image, 'base64'), { maxOutputLength: MAX_IMAGE_BYTES }));
  } catch (error) {
    throw new BrownoutError('BAD_INPUT', `an image in the results is damaged: ${messageOf(error)}`);
  }
}

/** An `image` of this result as it is saved: within the whole device, if the sweep kept that. */
export function imageToSave({ wholeFlash }: SweepResult, image: string): Uint8Array {
  const part = unpackImage(image);
  if (!wholeFlash) return part;
  const whole = unpackImage(wholeFlash.image);
  if (wholeFlash.offset + part.length > whole.length) refuse('an image in the results', 'lies outside its device');
  whole.set(part, wholeFlash.offset);
  return whole;
}

/** Failures that look alike are still told apart by the fault behind them, so that a known one hides no other. */
type Kind = Pick<FailureGroup, 'cause' | 'knownFault'>;
type Example = Omit<FailureGroup, keyof Kind | 'count' | 'cut' | 'cuts'>;

const keyOf = ({ cause, knownFault }: Kind): string => cause + (knownFault?.summary ?? '');

/** Failures by cause. It takes bounded memory, and the order in which they arrive makes no difference. */
export class FailureGroups {
  readonly #groups = new Map<string, FailureGroup>();

  /** `describe` is called only if this cut is the simplest of its cause so far. */
  note(kind: Kind, cut: string, describe: () => Example): void {
    const known = this.#groups.get(keyOf(kind));
    const example = known && compareCutIds(known.cut, cut) < 0 ? known : describe();
    this.add({ ...example, ...kind, count: 1, cut, cuts: [cut] });
  }

  add(group: FailureGroup): void {
    const known = this.#groups.get(keyOf(group));
    const simplest = known && compareCutIds(known.cut, group.cut) <= 0 ? known : group;
    const { cause, symptom, cut, where, detail, evidence, knownFault, range, replay, image } = simplest;
    const count = group.count + (known?.count ?? 0);
    const cuts = [...(known?.cuts ?? []), ...group.cuts].sort(compareCutIds).slice(0, LISTED_CUTS);
    this.#groups.set(keyOf(group), {
      cause,
      symptom,
      count,
      cut,
      where,
      detail,
      ...(evidence && { evidence }),
      ...(knownFault && { knownFault }),
      replay,
      range,
      cuts,
      image,
    });
  }

  /** The most frequent first. */
  list(): FailureGroup[] {
    return [...this.#groups.values()].sort((a, b) => b.count - a.count || compareCutIds(a.cut, b.cut));
  }
}
