// A raw binary may begin with a header of any length, as from a programmer or an update file. A search relies on the
// alignment of pages, so it is tried behind each likely length.
import { isFilledWith } from '../../base/bytes.js';
import type { MemoryImage } from '../../images/memory-image.js';
import { type Found, search, searchBehind } from './search.js';
import { SEARCH_STEP, type Store, USUAL_ALIGNMENT, USUAL_SECTOR_BYTES } from './store.js';
import { readStores } from './stores.js';

/** Up to this size, every length is tried if no likely one gives a sound store. */
const MAX_RETRIED_BYTES = 256 * 1024;

/** Of NVS. Sectors that are read a multiple of this out of place may still seem sound. */
const SMALLEST_ENTRY_BYTES = 8;

/** Behind a header, a store with fewer entries than this for each problem is taken for a chance match. */
const ENTRIES_PER_PROBLEM = 4;

export interface Searched {
  /** Only its remainder by the size of a page is known. */
  readonly headerBytes: number;
  readonly found: readonly Found[];
}

interface Trial extends Searched {
  readonly evidence: number;
  readonly problems: number;
  /** How many of the stores reach beyond the file. */
  readonly cutShort: number;
}

/** Entries that are read out of place still pass their checksums, but their values then lie in erased flash. */
function evidenceOf({ plan, reading: { evidence, entries = [] } }: Store): number {
  const erased = entries.filter(({ value }) => value.length > 0 && isFilledWith(value, plan.eraseValue));
  return evidence - erased.length;
}

async function tryWith(image: MemoryImage, headerBytes: number, found: readonly Found[]): Promise<Trial> {
  const stores = await readStores(image, found);
  return {
    headerBytes,
    found,
    evidence: stores.reduce((sum, store) => sum + evidenceOf(store), stores.length),
    problems: stores.reduce((sum, { reading }) => sum + reading.problems.length, 0),
    cutShort: stores.filter(({ plan }) => image.gaps(plan).length > 0).length,
  };
}

const scoreOf = ({ evidence, problems }: Trial): number => evidence - ENTRIES_PER_PROBLEM * problems;

function isBetter(trial: Trial, best: Trial): boolean {
  if (trial.headerBytes > 0 && scoreOf(trial) <= 0) return false;
  // Where both see the same sectors, fewer problems would only mean that the header has cut damage off.
  const isSamePhase = (trial.headerBytes - best.headerBytes) % SEARCH_STEP === 0;
  if (isSamePhase || best.evidence === 0) return trial.evidence > best.evidence;
  if (scoreOf(trial) !== scoreOf(best)) return scoreOf(trial) > scoreOf(best);
  // A dump that was cut short must not be explained away by a header.
  return best.headerBytes > 0 && trial.cutShort < best.cutShort;
}

/** `step`, twice that and so on, below the smallest page. */
const lengthsBy = (step: number): number[] =>
  Array.from({ length: SEARCH_STEP / step - 1 }, (_, index) => (index + 1) * step);

export async function searchRawBinary(image: MemoryImage): Promise<Searched> {
  const { size } = image.extent;
  const plain = await search(image);
  if (size % USUAL_ALIGNMENT === 0 && plain.length > 0) return { headerBytes: 0, found: plain };
  let best: Trial = { headerBytes: 0, found: [], evidence: 0, problems: 0, cutShort: 0 };
  const tried = new Set<number>();
  const consider = async (lengths: readonly number[]): Promise<void> => {
    for (const headerBytes of lengths) {
      if (tried.has(headerBytes) || headerBytes < 0 || headerBytes >= size) continue;
      tried.add(headerBytes);
      const found = headerBytes === 0 ? plain : await searchBehind(image, headerBytes);
      const trial = await tryWith(image, headerBytes, found);
      if (isBetter(trial, best)) best = trial;
    }
  };
  // Flash comes in whole pages, so the size hints at the header's. Of two that read equally well, the first is kept.
  const byRemainder = [size % USUAL_ALIGNMENT, size % USUAL_SECTOR_BYTES];
  await consider(size % SEARCH_STEP === 0 ? [0, ...byRemainder] : [...byRemainder, 0]);
  if (size > MAX_RETRIED_BYTES) return best;
  const beforeTrailer = (trailerBytes: number): number => (size % USUAL_ALIGNMENT) - trailerBytes;
  await consider(lengthsBy(SMALLEST_ENTRY_BYTES).map(beforeTrailer));
  const isSound = best.evidence > 0 && best.problems === 0 && best.cutShort === 0;
  if (!isSound) await consider([...lengthsBy(1).map(beforeTrailer), ...lengthsBy(1)]);
  return best;
}
