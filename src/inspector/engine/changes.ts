// The differences from a second dump, as items that point at the bytes of the first.
import { diff } from '../../tools/inspect/diff.js';
import type { Inspection } from '../../tools/inspect/result.js';
import type { Tone } from '../../tools/inspect/verdict.js';
import { type Item, identify } from './items.js';

const TONES: Readonly<Record<string, Tone>> = { added: 'good', removed: 'bad', changed: 'warn' };

export function changeItems(first: Inspection, second: Inspection, items: readonly Item[]): Item[] {
  const live = items.filter(({ section }) => section !== 'history');
  const byName = new Map(live.map((item) => [`${item.kind} ${item.name}`, item]));
  return diff(first, second).map(({ kind, name, change, before, after }) => {
    const identity = identify(kind, name);
    const own = change === 'added' ? undefined : byName.get(`${identity.kind} ${identity.name}`);
    return {
      section: 'changes',
      ...identity,
      key: undefined,
      isSecret: kind !== 'file' && (identity.isSecret || own?.isSecret),
      tag: change,
      tone: TONES[change],
      // Of a file, `diff` gives only the hash.
      ...(kind !== 'file' && { before, value: after }),
      ranges: own?.ranges ?? [],
    };
  });
}
