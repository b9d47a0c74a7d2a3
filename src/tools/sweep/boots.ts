import { compareCutIds } from './cuts.js';
import type { BootSummary } from './result.js';

/** Joins two summaries of what boots read. The order in which they are joined makes no difference. */
export function joinBoots(left: BootSummary | undefined, right: BootSummary | undefined): BootSummary | undefined {
  if (!left || !right) return left ?? right;
  const [one, other] = [left.slowest, right.slowest];
  const lead = one.reads - other.reads || one.bytes - other.bytes || compareCutIds(other.cut, one.cut);
  return {
    count: left.count + right.count,
    total: { reads: left.total.reads + right.total.reads, bytes: left.total.bytes + right.total.bytes },
    slowest: lead > 0 ? one : other,
  };
}
