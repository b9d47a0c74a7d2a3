import { hexNumber } from '../../base/bytes.js';
import { BrownoutError, ifPossible } from '../../base/errors.js';
import type { Zms } from '../zms/zms.js';
import { decodeNode, encodeNode, LIST_HEAD_ID, type ListNode, nameIdOf } from './zms-ids.js';

/** Notices that a walk would never end: it has come round with nothing changed, or keeps on changing things. */
export class LoopWatch {
  readonly #seen = new Set<number>();
  readonly #mendsOf = new Map<number, number>();

  visit(id: number): void {
    if (this.#seen.has(id)) throw loopAt(id);
    this.#seen.add(id);
  }

  mended(id: number): void {
    const mends = (this.#mendsOf.get(id) ?? 0) + 1;
    if (mends > 4) throw loopAt(id);
    this.#mendsOf.set(id, mends);
    this.#seen.clear();
  }
}

function loopAt(id: number): BrownoutError {
  return new BrownoutError('NEVER_RETURNS', `Zephyr walks for ever: the list of settings loops at ${hexNumber(id)}`);
}

/** The doubly linked list, stored in ZMS, that gives settings their order. */
export class ZmsList {
  readonly #zms: Zms;
  readonly #isSafe: boolean;
  /** Whether `open` fails if it cannot mend a node's link to the one before. */
  readonly #needsRepair: boolean;
  /** The nodes that can be reached from the head. */
  readonly members = new Set<number>();
  #last = LIST_HEAD_ID;
  #beforeLast = 0;

  constructor(zms: Zms, isSafe: boolean, needsRepair: boolean) {
    this.#zms = zms;
    this.#isSafe = isSafe;
    this.#needsRepair = isSafe || needsRepair;
  }

  node(id: number): ListNode {
    return decodeNode(this.#zms.read(id));
  }

  /** Walks the list, and mends what a cut has left half done. */
  open(): void {
    this.members.clear();
    const watch = new LoopWatch();
    for (let previous = 0, id = LIST_HEAD_ID; id !== 0; ) {
      const isLoop = this.#isSafe && this.members.has(id);
      if (isLoop || !this.#zms.has(id)) {
        if (id === LIST_HEAD_ID && !isLoop) [this.#beforeLast, this.#last] = [0, LIST_HEAD_ID];
        this.#put(this.#last, { previous: this.#beforeLast, next: 0 });
        this.members.add(this.#last);
        return;
      }
      const node = this.node(id);
      if (node.previous !== previous) {
        // After a cut delete the wrong id is the deleted name's node. After other damage it may be a live one.
        if (!this.#isSafe || this.#isLeftOver(node.previous)) this.#zms.delete(node.previous);
        const repair = (): void => this.#put(id, { previous, next: node.next });
        if (this.#needsRepair) repair();
        else ifPossible(repair);
        watch.mended(id);
      } else watch.visit(id);
      this.members.add(id);
      [this.#beforeLast, this.#last] = [previous, id];
      [previous, id] = [id, node.next];
    }
  }

  append(id: number): void {
    this.#put(id, { previous: this.#last, next: 0 });
    this.#put(this.#last, { previous: this.#beforeLast, next: id });
    [this.#beforeLast, this.#last] = [this.#last, id];
    this.members.add(id);
  }

  remove(id: number): void {
    const { previous, next } = this.node(id);
    if (previous !== 0) {
      const before = this.node(previous);
      if (next === 0) this.#beforeLast = before.previous;
      this.#put(previous, { previous: before.previous, next });
    }
    this.members.delete(id);
    this.#zms.delete(id);
    if (next === 0) {
      this.#last = previous;
      return;
    }
    const after = this.node(next);
    this.#put(next, { previous, next: after.next });
    if (after.next === 0) this.#beforeLast = previous;
  }

  #isLeftOver(id: number): boolean {
    return (
      id > LIST_HEAD_ID &&
      id !== nameIdOf(id) &&
      id !== 0xffff_ffff &&
      !this.members.has(id) &&
      !this.#zms.has(nameIdOf(id))
    );
  }

  #put(id: number, node: ListNode): void {
    this.#zms.write(id, encodeNode(node));
  }
}
