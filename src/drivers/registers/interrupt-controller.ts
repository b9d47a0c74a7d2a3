// The PIC32's flag and enable registers. IRQ n is bit n % 32 of IFS[n / 32], enabled by the same bit of IEC[n / 32].
import { Alias, throughAlias } from './layout.js';

const IFS0 = 0xbf88_1030;
const IEC0 = 0xbf88_1060;
const STEP = 0x10;
const WORDS = 3;

export const MAX_IRQ = WORDS * 32 - 1;
export const INTERRUPT_CONTROLLER = { base: IFS0, size: 2 * WORDS * STEP };

/** The address of each register, by name. */
export const INTERRUPT_REGISTERS: ReadonlyMap<string, number> = new Map(
  Array.from({ length: WORDS }, (_, word): [string, number][] => [
    [`IFS${word}`, IFS0 + word * STEP],
    [`IEC${word}`, IEC0 + word * STEP],
  ]).flat(),
);

export function placeOfIrq(irq: number): { flags: number; enables: number; mask: number } {
  const offset = (irq >> 5) * STEP;
  return { flags: IFS0 + offset, enables: IEC0 + offset, mask: 2 ** (irq % 32) };
}

export class InterruptController {
  readonly #words = new Map([...INTERRUPT_REGISTERS.values()].map((address) => [address, 0]));

  has(address: number): boolean {
    return address % 4 === 0 && this.#words.has(address - (address % STEP));
  }

  /** An alias reads as zero. */
  read(address: number): number {
    return this.#words.get(address) ?? 0;
  }

  write(address: number, value: number): void {
    const alias = address % STEP;
    this.#words.set(address - alias, throughAlias(alias, this.read(address - alias), value));
  }

  raise(irq: number): void {
    const { flags, mask } = placeOfIrq(irq);
    this.write(flags + Alias.SET, mask);
  }

  isPending(irq: number): boolean {
    const { flags, enables, mask } = placeOfIrq(irq);
    return (this.read(flags) & this.read(enables) & mask) !== 0;
  }
}
