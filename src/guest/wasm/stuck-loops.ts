// Finds the loops whose code shows that, once they keep turning, they can never come to their end.
import { type Instruction, isStore, Op } from './opcodes.js';

const OPENERS: number[] = [Op.block, Op.loop, Op.if];
const BRANCHES: number[] = [Op.branch, Op.branchIf];
const EFFECTS: number[] = [Op.call, Op.callIndirect, Op.globalSet];
const LOCAL_CHANGES: number[] = [Op.localSet, Op.localTee];

/** As in `for (;;) count++;`. */
function hasNoExit(body: readonly Instruction[]): boolean {
  let depth = 0;
  for (const { op, operand } of body) {
    if (op === Op.return || op === Op.branchTable || (BRANCHES.includes(op) && operand > depth)) return false;
    if (OPENERS.includes(op)) depth++;
    if (op === Op.end) depth--;
  }
  return body.at(-1)?.op === Op.branch;
}

/** As in `while (is_busy);`, where each turn is the same as the last. */
function changesNothing(body: readonly Instruction[]): boolean {
  if (body.some(({ op }) => isStore(op) || EFFECTS.includes(op))) return false;
  const fromLastTurn = new Set(body.filter(({ op }) => LOCAL_CHANGES.includes(op)).map(({ operand }) => operand));
  // After the end of an inner block, a branch may have skipped any change that came before.
  let isStraight = true;
  for (const { op, operand } of body) {
    if (op === Op.end || op === Op.else) isStraight = false;
    if (op === Op.localGet && (fromLastTurn.has(operand) || !isStraight)) return false;
    if (LOCAL_CHANGES.includes(op)) fromLastTurn.delete(operand);
  }
  return true;
}

/** The offsets of those in a function. */
export function stuckLoopsIn(instructions: readonly Instruction[]): number[] {
  const stuck: number[] = [];
  const open: number[] = [];
  for (const [index, { op }] of instructions.entries()) {
    if (OPENERS.includes(op)) open.push(index);
    if (op !== Op.end) continue;
    const first = open.pop() ?? index;
    const opener = instructions[first];
    if (opener?.op !== Op.loop) continue;
    const body = instructions.slice(first + 1, index);
    if (hasNoExit(body) || changesNothing(body)) stuck.push(opener.start);
  }
  return stuck;
}
