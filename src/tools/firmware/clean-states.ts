// A clean state is the flash at a moment when the stored keys have just changed, or when a boot has ended. It is named
// by the number of operations before it. Every cut lies between two of them, and must behave as one of the two.
import { at } from '../../base/errors.js';
import { Flash } from '../../drivers/flash/flash.js';
import { INTERNAL_FLASH } from '../../workers/hardware.js';
import { Rig } from '../sweep/rig.js';
import type { Phase, Recording } from '../sweep/subject.js';
import { shortened } from './console.js';
import { type ContentsReader, changedKeys, goneKeys } from './contents.js';
import { type Journal, Playback, restsOf } from './journal.js';

const TITLE_KEY_CHARACTERS = 60;

export interface CleanState {
  readonly operations: number;
  /** The keys whose change led to it. */
  readonly changed: readonly string[];
}

/** The clean states before and after a cut. They are the same after the last operation. */
export type Neighbours = readonly [before: number, after: number];

interface Change extends CleanState {
  /** The keys that an erase destroyed. */
  readonly erased: readonly string[];
}

/** Keys that are erased and then written again were never meant to be gone, so no state between is clean. */
function withoutRewrites(changes: readonly Change[]): CleanState[] {
  const lastChange = new Map(changes.flatMap(({ changed }, index) => changed.map((key) => [key, index] as const)));
  const awaited = new Set<string>();
  return changes.filter(({ changed, erased }, index) => {
    for (const key of changed) awaited.delete(key);
    for (const key of erased) if (lastChange.get(key) !== index) awaited.add(key);
    return awaited.size === 0;
  });
}

/** In order, from the start of the journal to its end. */
export async function findCleanStates(journal: Journal, reader: ContentsReader): Promise<CleanState[]> {
  const playback = new Playback(journal);
  const states: CleanState[] = [];
  let contents = await reader.read(playback.after(0));
  let done = 0;
  for (const rest of restsOf(journal)) {
    const changes: Change[] = [];
    while (done < rest) {
      const isErase = at(journal.entries, done).kind === 'erase';
      const next = await reader.read(playback.after(++done));
      const changed = changedKeys(contents, next);
      const erased = isErase ? goneKeys(contents, next) : [];
      if (changed.length > 0) changes.push({ operations: done, changed, erased });
      contents = next;
    }
    for (const state of withoutRewrites(changes)) states.push(state);
    if (states.at(-1)?.operations !== rest) states.push({ operations: rest, changed: [] });
  }
  return states;
}

export function withCleanState(states: readonly CleanState[], operations: number): readonly CleanState[] {
  if (states.some((state) => state.operations === operations)) return states;
  const next = states.findIndex((state) => state.operations > operations);
  return states.toSpliced(next, 0, { operations, changed: [] });
}

/** Examines a cut's clean states, and remembers them for the next cut, which has mostly the same. */
export function forNeighbours<Result>(
  examine: (operations: number) => Promise<Result>,
): (neighbours: Neighbours) => Promise<Result[]> {
  let known = new Map<number, Result>();
  return async (neighbours) => {
    const results = new Map<number, Result>();
    for (const state of new Set(neighbours)) results.set(state, known.get(state) ?? (await examine(state)));
    known = results;
    return [...results.values()];
  };
}

function titleOf({ boots }: Journal, from: number, { changed: [key, ...others] }: CleanState): string {
  const boot = boots.length > 1 ? `In boot ${boots.findLastIndex(({ entry }) => entry <= from) + 1}` : 'In the boot';
  if (key === undefined) return boot;
  return `${boot}, as it changed ${shortened(key, TITLE_KEY_CHARACTERS)}${others.length > 0 ? ' and more' : ''}`;
}

/** One phase from each clean state to the next. */
export function recordingOf(title: string, journal: Journal, states: readonly CleanState[]): Recording {
  const { spec, start, entries } = journal;
  const phases = states.slice(1).map((state, index): Phase<Neighbours> => {
    const [from, to] = [at(states, index).operations, state.operations];
    return {
      title: titleOf(journal, from, state),
      expectation: [from, to],
      entries: entries.slice(from, to),
      progress: to / entries.length,
    };
  });
  phases.push({ title: 'At the end', expectation: [entries.length, entries.length], entries: [], progress: 1 });
  const flash = new Flash(spec);
  flash.load(start);
  return { title, recovery: 'own', devices: [{ name: INTERNAL_FLASH, spec }], start: new Rig([flash]).save(), phases };
}
