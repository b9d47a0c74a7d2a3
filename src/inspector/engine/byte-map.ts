// What each byte of the dump belongs to. A pass over all items takes a few milliseconds, so there is no index.
import { readU8 } from '../../base/bytes.js';
import { printable } from '../../base/printable.js';
import { endOf, intersection, type Range } from '../../images/memory-image.js';
import type { Examination } from '../../tools/inspect/examine.js';
import type { ByteCell, ByteKind, Place } from '../protocol.js';
import type { Catalogue } from './catalogue.js';
import type { Item } from './items.js';
import { PIECE_BYTES } from './secrets.js';

/** One range of one item. */
interface Claim extends Range {
  readonly id: number;
  readonly item: Item;
  /** It is the item's content, and not its name or its entry in a table. */
  readonly isContent: boolean;
}

const covers = (range: Range, address: number): boolean => address >= range.address && address < endOf(range);
const isProblem = ({ item }: Claim): boolean => item.section === 'problems';
/** Of two claims on the same bytes, the one that says more comes first. */
const RANKS = ['secure', 'settings', 'files', 'entries', 'firmware', 'history', 'problems'];

/** The narrowest first. */
function claimsOn(items: readonly Item[], window: Range): Claim[] {
  const claims: Claim[] = [];
  for (const [id, item] of items.entries()) {
    if (item.section === 'partitions' || item.section === 'changes') continue;
    for (const [index, range] of item.ranges.entries()) {
      if (range.address >= endOf(window) || endOf(range) <= window.address) continue;
      claims.push({ ...range, id, item, isContent: index === 0 || item.section === 'files' });
    }
  }
  const rank = ({ item }: Claim): number => RANKS.indexOf(item.section);
  return claims.sort((a, b) => a.size - b.size || rank(a) - rank(b));
}

function kindOf(owner: Claim | undefined, isErased: boolean): ByteKind {
  if (!owner) return isErased ? 'erased' : 'other';
  if (owner.item.section === 'history') return 'old';
  return owner.isContent ? 'value' : 'record';
}

function eraseValueAt({ inspection }: Examination, address: number): number {
  return Number(inspection.partitions.find((each) => covers(each, address))?.parameters.eraseValue ?? 0xff);
}

/** `lines` rise in address. */
export function cellsOf(dump: Examination, catalogue: Catalogue, lines: readonly Range[]): ByteCell[][] {
  const [first, last] = [lines[0], lines.at(-1)];
  if (!first || !last) return [];
  const claims = claimsOn(catalogue.items, { address: first.address, size: endOf(last) - first.address });
  return lines.map((line) => {
    // With a margin, so that a piece of a secret is recognised across the ends of the line.
    const bytes = dump.image.read({ address: line.address - PIECE_BYTES, size: line.size + 2 * PIECE_BYTES }, 0xff);
    const mask = catalogue.hiddenSecrets?.maskOf(bytes);
    const near = claims.filter((claim) => intersection(claim, line));
    const gaps = dump.image.gaps(line);
    const eraseValue = eraseValueAt(dump, line.address);
    return Array.from({ length: line.size }, (_, column): ByteCell => {
      const address = line.address + column;
      const own = near.filter((claim) => covers(claim, address));
      const hasProblem = own.some(isProblem);
      if (gaps.some((gap) => covers(gap, address))) return { kind: 'missing', hasProblem };
      const value = readU8(bytes, PIECE_BYTES + column);
      const isHidden =
        mask?.[PIECE_BYTES + column] || own.some(({ item, isContent }) => isContent && catalogue.isHidden(item));
      const owner = own.find((claim) => !isProblem(claim));
      return { value: isHidden ? undefined : value, kind: kindOf(owner, value === eraseValue), hasProblem };
    });
  });
}

function describeOwner({ item, isContent }: Claim): string {
  if (item.section === 'problems') return `Problem: ${item.name}`;
  if (item.section === 'firmware') return item.name;
  const subject = `${item.kind} ${item.name}${item.section === 'history' ? `, ${item.tag}` : ''}`;
  return isContent ? subject : `${subject}: its record`;
}

function describeUnowned(dump: Examination, address: number): string {
  const [part] = dump.image.within({ address, size: 1 });
  if (!part) return 'Not in the dump';
  return part.bytes[0] === eraseValueAt(dump, address) ? 'Erased' : 'Not part of any value';
}

export function placeOf(dump: Examination, catalogue: Catalogue, address: number): Place {
  const [owner] = claimsOn(catalogue.items, { address, size: 1 });
  const partition = dump.inspection.partitions.findLast((each) => covers(each, address));
  const index = partition?.sectors.findIndex((each) => covers(each, address)) ?? -1;
  const sector = partition?.sectors[index];
  const parts = [
    owner ? describeOwner(owner) : describeUnowned(dump, address),
    partition?.name,
    sector && `sector ${index}, ${sector.state}`,
  ];
  return { id: owner?.id, description: printable(parts.filter(Boolean).join(' · ')) };
}
