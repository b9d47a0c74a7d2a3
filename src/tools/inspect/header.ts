// A raw binary may begin with a header of any length, as from a programmer or an update file. A search relies on the
// alignment of pages, so it is tried behind each likely length.
import type { MemoryImage } from '../../images/memory-image.js';
import { type Found, search, searchBehind } from './search.js';
import { SEARCH_STEP, USUAL_ALIGNMENT, USUAL_SECTOR_BYTES } from './store.js';
import { readStores } from './stores.js';

/** Up to this size, every length is tried if no likely one gives a sound store. */
const MAX_RETRIED_BYTES = 256 * 1024;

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
}

async function tryWith(image: MemoryImage, headerBytes: number, found: readonly Found[]): Promise<Trial> {
  const readings = (await readStores(image, found)).map(({ reading }) => reading);
  return {
    headerBytes,
    found,
    evidence: readings.reduce((sum, { evidence }) => sum + evidence, readings.length),
    problems: readings.reduce((sum, { problems }) => sum + problems.length, 0),
  };
}

const scoreOf = ({ evidence, problems }: Trial): number => evidence - ENTRIES_PER_PROBLEM * problems;

function isBetter(trial: Trial, best: Trial): boolean {
  if (trial.headerBytes > 0 && scoreOf(trial) <= 0) return false;
  // Where both see the same sectors, fewer problems would only mean that the header has cut damage off.
  const isSamePhase = (trial.headerBytes - best.headerBytes) % SEARCH_STEP === 0;
  return isSamePhase || best.evidence === 0 ? trial.evidence > best.evidence : scoreOf(trial) > scoreOf(best);
}

export async function searchRawBinary(image: MemoryImage): Promise<Searched> {
  const { size } = image.extent;
  const plain = await search(image);
  if (size % USUAL_ALIGNMENT === 0 && plain.length > 0) return { headerBytes: 0, found: plain };
  let best: Trial = { headerBytes: 0, found: [], evidence: 0, problems: 0 };
  const consider = async (headerBytes: number): Promise<void> => {
    const trial = await tryWith(image, headerBytes, headerBytes === 0 ? plain : await searchBehind(image, headerBytes));
    if (isBetter(trial, best)) best = trial;
  };
  // Flash comes in whole pages, so the size hints at the header's. Of two that read equally well, the first is kept.
  const byRemainder = [size % USUAL_ALIGNMENT, size % USUAL_SECTOR_BYTES];
  const likely = size % SEARCH_STEP === 0 ? [0, ...byRemainder] : [...byRemainder, 0];
  for (const headerBytes of new Set(likely)) await consider(headerBytes);
  if ((best.evidence > 0 && best.problems === 0) || size > MAX_RETRIED_BYTES) return best;
  for (let headerBytes = 1; headerBytes < Math.min(size, SEARCH_STEP); headerBytes++) await consider(headerBytes);
  return best;
}
