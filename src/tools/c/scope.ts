// What the sweeps of a C store and of a C scenario say alike about themselves.
import type { GuestSetup } from '../../guest/guest.js';
import type { Scope } from '../sweep/subject.js';

export function scopeOfC({ program }: GuestSetup, checked: readonly string[], assumed: readonly string[]): Scope {
  const drivers = program.api ? `Brownout's ${program.api} API stands` : "Brownout's flash calls stand";
  return {
    kind: 'c',
    about: `This is about your C (${program.name}), compiled to WebAssembly.`,
    checked: [
      ...checked,
      'The C does not trap, fail an assert, overflow its stack, loop for ever or store into flash.',
    ],
    assumed: [...assumed, `${drivers} in for your drivers, and no interrupt or other thread runs.`],
  };
}

/** Shards that differ in this are not of one sweep. */
export const identityOf = ({ program, fuel, stackBytes }: GuestSetup): unknown => [program.digest, fuel, stackBytes];
