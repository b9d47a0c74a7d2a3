import { InvalidArgumentError } from 'commander';

const UNITS = { '': 1, k: 1024, m: 1024 * 1024 };

/** An address or a size, as in `4096`, `0xf8000` or `32K`. */
export function parseBytes(text: string): number {
  const [, digits, unit = ''] =
    /^(0x[0-9a-f]{1,10}|\d{1,12}) ?(?:([km])(?:i?b)?)?$/.exec(text.trim().toLowerCase()) ?? [];
  if (digits === undefined) throw new InvalidArgumentError('Give a number such as 4096, 0x1000 or 4K.');
  return Number(digits) * UNITS[unit as keyof typeof UNITS];
}
