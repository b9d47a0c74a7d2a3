// Names and directories, on top of the list of pairs.
import { bytesEqual } from '../../../base/bytes.js';
import { at, BrownoutError } from '../../../base/errors.js';
import { decodeName, encodeName } from '../../settings/names.js';
import { showPath } from '../paths.js';
import { corrupt, type Field, TagType } from './format.js';
import {
  addressIn,
  deleteTag,
  directoryStruct,
  type Entry,
  fieldTag,
  insertTags,
  isNamed,
  tailTag,
} from './metadata.js';
import type { PairStore } from './pair-store.js';
import type { Pair } from './reader.js';

/** Where an entry is, or would go. */
export interface Place {
  readonly name: Uint8Array;
  readonly pair: Pair;
  readonly id: number;
  readonly entry: Entry | undefined;
  /** The first pair of each directory on the way, from the root. */
  readonly ancestors: readonly Pair[];
}

function namesIn(path: string): string[] {
  const names: string[] = [];
  for (const name of path.split('/')) {
    if (name === '..') names.pop();
    else if (name !== '' && name !== '.') names.push(name);
  }
  return names;
}

/** The C library stops searching at the first later name, and puts a name after those that it is a prefix of. */
function comesAfter(name: Uint8Array, other: Uint8Array): boolean {
  for (let index = 0; index < name.length && index < other.length; index++) {
    if (name[index] !== other[index]) return at(name, index) > at(other, index);
  }
  return name.length < other.length;
}

const noEntry = (): BrownoutError => new BrownoutError('ENOENT', 'there is no such file or directory');

export function entryAt({ entry }: Place): Entry {
  if (!entry) throw noEntry();
  return entry;
}

/** Its changes must run inside `PairStore.transact`. */
export class Tree {
  readonly #store: PairStore;
  readonly #maxNameBytes: number;

  constructor(store: PairStore, maxNameBytes: number) {
    this.#store = store;
    this.#maxNameBytes = maxNameBytes;
  }

  /** Undefined for the root. */
  locate(path: string): Place | undefined {
    let place: Place | undefined;
    for (const name of namesIn(path)) {
      const bytes = encodeName(name);
      if (!name.isWellFormed() && decodeName(bytes) !== name) {
        throw new BrownoutError('EINVAL', `the name ${showPath(name)} is not valid Unicode`);
      }
      place = this.#search([...(place?.ancestors ?? []), this.#open(place)], bytes);
    }
    return place;
  }

  list(place: Place | undefined): Entry[] {
    const { moved } = this.#store;
    const pairs = this.#store.chain(this.#open(place));
    return pairs.flatMap(({ entries }) => entries.filter((entry) => isNamed(entry) && entry !== moved));
  }

  /** Where an entry is now, unless it was removed. */
  placeOf(entry: Entry): Pick<Place, 'pair' | 'id' | 'entry' | 'name'> | undefined {
    const pair = this.#store.pairs.find(({ entries }) => entries.includes(entry));
    return pair && { pair, id: pair.entries.indexOf(entry), entry, name: entry.name };
  }

  /** Creates a file, or gives it new content. */
  putFile({ pair, id, entry, name }: Omit<Place, 'ancestors'>, struct: Field): Entry {
    if (!entry) this.checkName(name);
    const tags = entry ? [fieldTag(id, struct)] : insertTags({ type: TagType.file, name, struct, attributes: [] }, id);
    this.#store.commit(pair, tags);
    return this.#entryAfterCommit(pair, id);
  }

  mkdir(place: Place | undefined): void {
    if (!place || place.entry) throw new BrownoutError('EEXIST', 'it exists');
    const { name, ancestors } = place;
    this.checkName(name);
    // The new pair joins the list after the parent's last pair.
    const siblings = this.#store.chain(at(ancestors, ancestors.length - 1));
    const last = at(siblings, siblings.length - 1);
    const inserted = this.#store.create({ entries: [], tail: last.tail, delta: 0n });
    const link = tailTag({ address: inserted.address, isHard: false });
    const entry = { type: TagType.directory, name, struct: directoryStruct(inserted.address), attributes: [] };
    if (place.pair === last) {
      this.#store.commit(last, [...insertTags(entry, place.id), link], { inserted });
      return;
    }
    this.#store.commit(last, [link], { inserted, mayHaveOrphans: true });
    this.#store.commit(place.pair, insertTags(entry, place.id), { mayHaveOrphans: false });
  }

  remove(place: Place): void {
    const isDirectory = entryAt(place).type === TagType.directory;
    if (isDirectory) this.#checkEmpty(place);
    this.#store.commit(place.pair, [deleteTag(place.id)], { mayHaveOrphans: isDirectory });
  }

  /** Gives the entry in its new place. */
  rename(source: Place, target: Place): Entry {
    const entry = entryAt(source);
    if (target.entry === entry) return entry;
    const isDirectory = entry.type === TagType.directory;
    if (isDirectory && target.ancestors.includes(this.#open(source))) {
      throw new BrownoutError('EINVAL', 'a directory cannot move into itself');
    }
    if (!target.entry) this.checkName(target.name);
    else if (target.entry.type !== entry.type) {
      throw new BrownoutError(isDirectory ? 'ENOTDIR' : 'EISDIR', 'a file and a directory cannot replace each other');
    } else if (isDirectory) this.#checkEmpty(target);

    const { pair, id } = target;
    const tags = [...(target.entry ? [deleteTag(id)] : []), ...insertTags({ ...entry, name: target.name }, id)];
    const mayHaveOrphans = isDirectory && target.entry !== undefined;
    if (source.pair !== pair) {
      this.#store.commit(pair, tags, { mayHaveOrphans, move: { id: source.id, address: source.pair.address } });
      return this.#entryAfterCommit(pair, id);
    }
    const sourceId = source.id + (!target.entry && id <= source.id ? 1 : 0);
    this.#store.commit(pair, [...tags, deleteTag(sourceId)], { mayHaveOrphans });
    return this.#entryAfterCommit(pair, sourceId < id ? id - 1 : id);
  }

  checkName({ length }: Uint8Array): void {
    // Zephyr has no errno for this, and gives EIO.
    if (length > this.#maxNameBytes)
      throw new BrownoutError('EIO', `the name has ${length} bytes; the limit is ${this.#maxNameBytes}`);
  }

  /** The commit may have split the pair. */
  #entryAfterCommit(pair: Pair, id: number): Entry {
    const { pairs } = this.#store;
    return pair.entries[id] ?? this.#entryAfterCommit(at(pairs, pairs.indexOf(pair) + 1), id - pair.entries.length);
  }

  #checkEmpty(place: Place): void {
    if (this.list(place).length > 0) throw new BrownoutError('ENOTEMPTY', 'the directory is not empty');
  }

  /** The first pair of a directory. */
  #open(place: Place | undefined): Pair {
    if (!place) return this.#store.root;
    const entry = entryAt(place);
    const name = (): string => showPath(decodeName(entry.name));
    if (entry.type !== TagType.directory) throw new BrownoutError('ENOTDIR', `${name()} is not a directory`);
    const address = addressIn(entry);
    const { pairs } = this.#store;
    const first = address && this.#store.find(address);
    if (!first || pairs[pairs.indexOf(first) - 1]?.tail?.isHard !== false || place.ancestors.includes(first)) {
      throw corrupt(`the directory ${name()} points to no directory, or in a loop`);
    }
    return first;
  }

  #search(ancestors: readonly Pair[], name: Uint8Array): Place {
    const { moved } = this.#store;
    const pairs = this.#store.chain(at(ancestors, ancestors.length - 1));
    for (const pair of pairs) {
      const id = pair.entries.findIndex((entry) => bytesEqual(entry.name, name) && isNamed(entry) && entry !== moved);
      if (id >= 0) return { name, pair, id, entry: pair.entries[id], ancestors };
    }
    const isLater = (entry: Entry): boolean => isNamed(entry) && comesAfter(entry.name, name);
    const pair = pairs.find(({ entries }) => entries.some(isLater)) ?? at(pairs, pairs.length - 1);
    const id = pair.entries.findIndex(isLater);
    return { name, pair, id: id < 0 ? pair.entries.length : id, entry: undefined, ancestors };
  }
}
