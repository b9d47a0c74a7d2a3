import { InvalidArgumentError } from 'commander';
import { tryByteCount } from '../base/bytes.js';

/** An address or a size, as in `4096`, `0xf8000` or `32K`. */
export function parseBytes(text: string): number {
  const count = tryByteCount(text);
  if (count === undefined) throw new InvalidArgumentError('Give a number such as 4096, 0x1000 or 4K.');
  return count;
}
