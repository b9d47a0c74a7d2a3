/** One seed made from two numbers. Close inputs give unrelated results. */
export function mixSeed(seed: number, value: number): number {
  let mixed = Math.imul(seed ^ (seed >>> 15), 0x9e37_79b1) + value + 1;
  mixed = Math.imul(mixed ^ (mixed >>> 16), 0x85eb_ca6b);
  mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2_ae35);
  return (mixed ^ (mixed >>> 16)) >>> 0;
}

/** Numbers that depend on the seed alone, so that any thread or machine draws the same ones. */
export class Random {
  readonly #seed: number;
  #draws = 0;

  constructor(seed: number) {
    this.#seed = seed;
  }

  below(limit: number): number {
    return mixSeed(this.#seed, this.#draws++) % limit;
  }

  bytes(length: number): Uint8Array {
    const bytes = new Uint8Array(length);
    let word = 0;
    for (let index = 0; index < length; index++, word >>>= 8) {
      if (index % 4 === 0) word = mixSeed(this.#seed, this.#draws++);
      bytes[index] = word;
    }
    return bytes;
  }
}
