// Compares two inspections by key, wherever on flash each value lies.
import { isSettingsId } from './formats/id-settings.js';
import type { Inspection } from './result.js';
import { compareText } from './store.js';

export interface Difference {
  readonly kind: 'setting' | 'its' | 'ps' | 'keys' | 'nvs' | 'zms' | 'fcb' | 'file';
  /** A setting's name, a path or an id. Where a dump has several stores of the kind, the partition comes first. */
  readonly name: string;
  readonly change: 'added' | 'removed' | 'changed';
  /** The value in hex. For a file it is the SHA-256, and for a secure entry that stayed encrypted, what is stored. */
  readonly before?: string;
  readonly after?: string;
}

interface Item extends Pick<Difference, 'kind' | 'name'> {
  readonly value: string;
  /** What must be equal too. */
  readonly attributes?: string;
}

function secureItems({ sealed, secure, keys }: Inspection): Item[] {
  const plain = new Map<string, Pick<Item, 'value' | 'attributes'>>([
    ...secure.map(({ api, uid, data }) => [`${api} ${uid}`, { value: data }] as const),
    ...keys.map(
      ({ id, material, type, bits, usage, algorithm }) =>
        [`keys ${id}`, { value: material, attributes: `${type} ${bits} ${usage} ${algorithm}` }] as const,
    ),
  ]);
  return sealed.map(({ api, uid, stored, flags }) => {
    const { value = stored, attributes = '' } = plain.get(`${api} ${uid}`) ?? {};
    return { kind: api, name: uid, value, attributes: `${flags} ${attributes}` };
  });
}

/** Stores are matched by their order, since two dumps of one device need not agree on addresses. */
function storeItems({ partitions }: Inspection): Item[] {
  const raw = partitions.filter(({ holds }) => holds.includes('entries') || holds.includes('files'));
  return raw.flatMap((partition): Item[] => {
    const { format, entries, files, holds } = partition;
    const place = raw.filter((other) => other.format === format).indexOf(partition);
    const prefix = place === 0 ? '' : `#${place + 1} `;
    if (format !== 'nvs' && format !== 'zms' && format !== 'fcb') {
      return files.map(({ path, sha256 }) => ({ kind: 'file', name: prefix + path, value: sha256 }));
    }
    // An FCB has no keys, so its entries are compared by content.
    const own = holds.includes('settings') ? entries.filter(({ id }) => !isSettingsId(format, Number(id))) : entries;
    return own.map(({ id = 'entry', value }) => ({ kind: format, name: prefix + id, value }));
  });
}

function itemsOf(inspection: Inspection): Map<string, Item> {
  // A secure entry is compared once, and by its plain text, which does not change with the nonce.
  const sealed = new Set(inspection.sealed.map(({ stored }) => stored));
  const items = [
    ...inspection.settings.map(({ name, value }): Item => ({ kind: 'setting', name, value })),
    ...storeItems(inspection),
  ].filter(({ value }) => !sealed.has(value));
  const repeats = new Map<string, number>();
  return new Map(
    [...items, ...secureItems(inspection)].map((item) => {
      const key = `${item.kind} ${item.name} ${item.kind === 'fcb' ? item.value : ''}`;
      repeats.set(key, (repeats.get(key) ?? 0) + 1);
      return [`${key} ${repeats.get(key)}`, item];
    }),
  );
}

/** What differs between two dumps, by key. Where values lie, and what old ones are left, does not count. */
export function diff(before: Inspection, after: Inspection): Difference[] {
  const [olds, news] = [itemsOf(before), itemsOf(after)];
  return [...new Map([...olds, ...news])]
    .flatMap(([key, { kind, name }]): Difference[] => {
      const [old, now] = [olds.get(key), news.get(key)];
      if (!old) return [{ kind, name, change: 'added', after: now?.value }];
      if (!now) return [{ kind, name, change: 'removed', before: old.value }];
      const isSame = old.value === now.value && old.attributes === now.attributes;
      return isSame ? [] : [{ kind, name, change: 'changed', before: old.value, after: now.value }];
    })
    .sort((a, b) => compareText(a.kind, b.kind) || compareText(a.name, b.name));
}
