// Where a dump belongs on a board. Programmers print CPU addresses, and Zephyr's shell prints offsets into the flash.
import { hexNumber } from '../base/bytes.js';
import { refuse } from '../base/errors.js';
import type { Dump } from './dump/form.js';
import { describeRange, intersection, type Range } from './memory-image.js';

const isListing = ({ form }: Dump): boolean => form === 'hex-log' || form === 'words';

/** A flash device, or a partition of one. */
export interface Target {
  readonly name: string;
  readonly device: string;
  readonly baseAddress: number;
  readonly offset: number;
  readonly size: number;
}

export interface Fit {
  readonly target: Target;
  /** The address in the dump of the device's first byte. */
  readonly origin: number;
}

const rangeIn = ({ target, origin }: Fit): Range => ({ address: origin + target.offset, size: target.size });

function fitByAddress({ image }: Dump, targets: readonly Target[]): Fit | undefined {
  const fits = [
    ...targets.map((target) => ({ target, origin: target.baseAddress })),
    ...targets.map((target) => ({ target, origin: 0 })),
  ];
  const holdsAll = (fit: Fit): boolean => intersection(rangeIn(fit), image.extent)?.size === image.extent.size;
  const best =
    fits.filter(holdsAll).sort((a, b) => a.target.size - b.target.size)[0] ??
    fits.find((fit) => image.within(rangeIn(fit)).length > 0);
  // Prefer the whole device, if it is on offer.
  return best && { ...best, target: targets.find(({ device }) => device === best.target.device) ?? best.target };
}

/** `targets` are the choices, with each device before its partitions. */
export function locateDump(dump: Dump, targets: readonly Target[]): Fit | undefined {
  const { extent, regions } = dump.image;
  // A listing of a partition's file counts from 0, like the file itself.
  const isFromZero = !dump.hasAddresses || (extent.address === 0 && regions.length === 1 && isListing(dump));
  const sized = isFromZero && targets.find(({ size }) => size === extent.size);
  if (sized) return { target: sized, origin: -sized.offset };
  return dump.hasAddresses ? fitByAddress(dump, targets) : undefined;
}

/** Locates a dump that a board is to start from, or refuses it. `subject` names it in messages. */
export function fitDump(dump: Dump, targets: readonly Target[], subject: string): Fit {
  const { extent } = dump.image;
  const fit = locateDump(dump, targets);
  if (!fit && !dump.hasAddresses) {
    const sizes = targets.map(({ name, size }) => `${size} for ${name}`).join(', or ');
    refuse(subject, `has ${extent.size} bytes; it must have ${sizes}`);
  }
  if (!fit) {
    const ranges = targets.map(
      (target) => `${target.name} (${describeRange(rangeIn({ target, origin: target.baseAddress }))})`,
    );
    refuse(subject, `runs from ${describeRange(extent)}, and has nothing in ${ranges.join(' or ')}`);
  }
  // Tools leave erased flash out of HEX files and S-records. A gap in a log is a loss, which must not pass for erased.
  const innermost = targets.findLast(({ device }) => device === fit.target.device) ?? fit.target;
  const [gap] = dump.image.gaps(rangeIn({ ...fit, target: innermost }));
  if (gap && gap.size < innermost.size && isListing(dump)) {
    refuse(
      subject,
      `lacks ${gap.size} bytes of ${innermost.name} at ${hexNumber(gap.address)}; inspect can read the rest`,
    );
  }
  return fit;
}
