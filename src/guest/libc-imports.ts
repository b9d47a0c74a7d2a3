// The part of the C library that the host provides. The rest is C, in include/support.
import { toText } from '../base/bytes.js';
import type { GuestContext, Imports } from './context.js';
import { formatC } from './printf.js';

/** Formatting a line takes about as long as this many turns of a loop. */
const FUEL_PER_FORMAT = 200;
const MATH_NAMES = [
  'sin',
  'cos',
  'tan',
  'asin',
  'acos',
  'atan',
  'atan2',
  'exp',
  'log',
  'log2',
  'log10',
  'pow',
] as const;

function mathImports(): Imports {
  const functions = {
    ...Object.fromEntries(MATH_NAMES.map((name) => [name, Math[name]])),
    fmod: (x: number, y: number) => x % y,
    round: (x: number) => Math.sign(x) * Math.round(Math.abs(x)),
  };
  const forFloats = Object.entries(functions).map(([name, compute]) => [`${name}f`, compute]);
  return { ...functions, ...Object.fromEntries(forFloats) };
}

export function libcImports(guest: GuestContext): Imports {
  const format = (template: number, list: number): Uint8Array => {
    const bytes = formatC(guest.memory, template, list);
    guest.spend(FUEL_PER_FORMAT + bytes.length);
    return bytes;
  };
  const print = (bytes: Uint8Array): number => {
    guest.onOutput?.(bytes);
    return bytes.length;
  };
  return {
    ...mathImports(),
    brownout_is_heard: () => guest.onOutput !== undefined,
    brownout_print: (from, size) => {
      guest.spend(FUEL_PER_FORMAT + (size >>> 0));
      return print(guest.memory.read(from, size));
    },
    brownout_vprintf: (template, list) => print(format(template, list)),
    brownout_vsnprintf(to, room, template, list) {
      const bytes = format(template, list);
      if (room === 0) return bytes.length;
      const kept = bytes.subarray(0, (room >>> 0) - 1);
      guest.memory.write(to, kept);
      guest.memory.write(to + kept.length, Uint8Array.of(0));
      return bytes.length;
    },
    brownout_copy(to, from, size) {
      guest.spend(size >>> 4);
      guest.memory.write(to, guest.memory.read(from, size));
    },
    brownout_vfail(template, list) {
      throw guest.fault('failed assert', `fails: ${toText(format(template, list)).trim()}`);
    },
    brownout_stop(deed) {
      throw guest.fault('trap', guest.memory.text(deed));
    },
    brownout_exit(status) {
      throw guest.fault('exit', `calls exit(${status})`);
    },
  };
}
