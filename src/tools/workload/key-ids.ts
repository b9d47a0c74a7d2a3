const NUMBER = /^(\d+|0x[\da-f]+)$/i;

export const numberIn = (key: string): bigint | undefined => (NUMBER.test(key) ? BigInt(key) : undefined);

/** Ids for the stores that have no names. A number is its own id, and other keys take the free ids from 1 up. */
export function assignIds(keys: readonly string[]): Map<string, bigint> {
  const taken = new Set(keys.map(numberIn));
  let next = 1n;
  const takeFree = (): bigint => {
    while (taken.has(next)) next++;
    return next++;
  };
  return new Map(keys.map((key) => [key, numberIn(key) ?? takeFree()]));
}
