import { describeFrame, type Frame } from './source-map.js';

export type FaultKind = 'trap' | 'failed assert' | 'stack overflow' | 'endless loop' | 'stray write' | 'exit';

/** C that cannot go on until the next boot. On a device it would be a hard fault, a panic or a watchdog's reset. */
export class GuestFault extends Error {
  override readonly name = 'GuestFault';
  readonly kind: FaultKind;
  /** Goes on from the place: "divides by zero". */
  readonly deed: string;
  /** The user's C functions that were running, innermost first. */
  readonly frames: readonly Frame[];

  constructor(kind: FaultKind, deed: string, frames: readonly Frame[]) {
    super(`${frames[0] ? describeFrame(frames[0]) : 'the C'} ${deed}`);
    this.kind = kind;
    this.deed = deed;
    this.frames = frames;
  }
}

/** The running C, as the devices that it calls see it. */
export interface Processor {
  /** Takes fuel for work that the host does. */
  spend(fuel: number): void;
  /** An error to throw. `deed` goes on from the name of the C function that is running. */
  fault(kind: FaultKind, deed: string): GuestFault;
}

/** By V8's words for each trap. */
const TRAPS = [
  [/by zero/, 'divides by zero'],
  [/unrepresentable/, 'computes a number that its type cannot hold'],
  [/signature|table index/, 'calls through a pointer that is null, wild or of another function type'],
  [/unreachable/, 'reaches a trap, or code whose behaviour is undefined'],
] as const;

export function describeTrap({ message }: Error): string {
  return TRAPS.find(([words]) => words.test(message))?.[1] ?? `traps: ${message}`;
}
