import { BrownoutError } from '../../base/errors.js';
import type { CallArguments, CallName } from './kernel.js';
import type { Routines } from './routines.js';

/** One thread's way into the kernel, or an interrupt's. */
export interface KernelLink {
  readonly pid: number;
  readonly code: Routines;
  call<Result, Name extends CallName = CallName>(name: Name, ...args: CallArguments<Name>): Promise<Result>;
}

export function checkName(kind: string, name: string): string {
  if (typeof name === 'string' && name !== '') return name;
  throw new BrownoutError('EINVAL', `a ${kind} is known by a name, not by ${String(name)}`);
}
