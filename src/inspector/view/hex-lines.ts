// Numbers the lines of the hex view. The gaps between a dump's regions take no lines.
import { at } from '../../base/errors.js';
import { endOf, type Range } from '../../images/memory-image.js';

interface Run {
  readonly firstLine: number;
  readonly address: number;
}

export class HexLines {
  /** The bytes in a line. */
  readonly width: number;
  readonly count: number = 0;
  readonly #runs: Run[] = [];

  /** `regions` rise in address. */
  constructor(regions: readonly Range[], width: number) {
    this.width = width;
    let end = 0;
    for (const region of regions) {
      const address = Math.max(end, region.address - (region.address % width));
      end = Math.ceil(endOf(region) / width) * width;
      if (address === end) continue;
      this.#runs.push({ firstLine: this.count, address });
      this.count += (end - address) / width;
    }
  }

  addressOf(line: number): number {
    const run = this.#runs.findLast(({ firstLine }) => firstLine <= line) ?? at(this.#runs, 0);
    return run.address + (line - run.firstLine) * this.width;
  }

  /** For an address in a gap, the line before the gap. */
  lineOf(address: number): number {
    const index = this.#runs.findLastIndex((run) => run.address <= address);
    if (index === -1) return 0;
    const run = at(this.#runs, index);
    const lastLine = (this.#runs[index + 1]?.firstLine ?? this.count) - 1;
    return Math.min(lastLine, run.firstLine + Math.floor((address - run.address) / this.width));
  }
}
