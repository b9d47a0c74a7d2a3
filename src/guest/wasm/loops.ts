// What the code of a loop shows about whether it can end.
import { Reader } from './binary.js';
import { type Instruction, Op, readInstructions } from './opcodes.js';

/**
 * - `closed`: nothing leads out of it, as in `for (;;) count++;`.
 * - `in-memory`: a turn leaves nothing for the next but in memory. If that is ever as it was before, it cannot end.
 * - `unknown`: any other, as is usual in optimised code.
 */
export type LoopKind = 'closed' | 'in-memory' | 'unknown';

const OPENERS: number[] = [Op.block, Op.loop, Op.if];
const BRANCHES: number[] = [Op.branch, Op.branchIf];
const LOCAL_CHANGES: number[] = [Op.localSet, Op.localTee];

function isClosed(body: readonly Instruction[]): boolean {
  let depth = 0;
  for (const { op, operand } of body) {
    if (op === Op.return || (BRANCHES.includes(op) && operand > depth)) return false;
    if (OPENERS.includes(op)) depth++;
    if (op === Op.end) depth--;
  }
  return body.at(-1)?.op === Op.branch;
}

/** Whether some path reads a local that an earlier turn has set. */
function carriesLocals(body: readonly Instruction[]): boolean {
  const stale = new Set(body.filter(({ op }) => LOCAL_CHANGES.includes(op)).map(({ operand }) => operand));
  /** For each block that is open, the locals that were stale at the branches to its end. */
  const staleAtEnds: Set<number>[] = [];
  for (const { op, operand } of body) {
    if (op === Op.localGet && stale.has(operand)) return true;
    if (LOCAL_CHANGES.includes(op)) stale.delete(operand);
    if (OPENERS.includes(op)) staleAtEnds.push(new Set());
    if (BRANCHES.includes(op)) for (const local of stale) staleAtEnds.at(-1 - operand)?.add(local);
    if (op === Op.branch) stale.clear();
    if (op === Op.end) for (const local of staleAtEnds.pop() ?? []) stale.add(local);
  }
  return false;
}

function kindOf(body: readonly Instruction[]): LoopKind {
  // The paths of these two are not followed.
  if (body.some(({ op }) => op === Op.branchTable || op === Op.if)) return 'unknown';
  if (isClosed(body)) return 'closed';
  return carriesLocals(body) ? 'unknown' : 'in-memory';
}

/** The loop begins at `offset` in the module's code section. */
export function kindOfLoop(code: Uint8Array, offset: number): LoopKind {
  const instructions: Instruction[] = [];
  let depth = 0;
  for (const instruction of readInstructions(new Reader(code, offset), code.length)) {
    if (OPENERS.includes(instruction.op)) depth++;
    if (instruction.op === Op.end && --depth === 0) break;
    instructions.push(instruction);
  }
  return kindOf(instructions.slice(1));
}
