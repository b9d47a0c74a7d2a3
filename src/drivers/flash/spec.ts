import { checkInteger, refuse } from '../../base/errors.js';

const MAX_FLASH_BYTES = 256 * 1024 * 1024;
const MAX_PAGES = 1024 * 1024;

/** Consecutive pages of one size. A page is the erase unit. */
export interface PageRun {
  readonly count: number;
  readonly size: number;
  /** Where these pages take a time of their own to erase. */
  readonly eraseMicroseconds?: number;
}

/** Everything that distinguishes one flash part from another. */
export interface FlashSpec {
  readonly pages: readonly PageRun[];
  /** Writes start and end on multiples of this. */
  readonly writeBlockSize: number;
  readonly eraseValue: number;
  /** False for memory such as RRAM, where a write replaces the bytes and an erase is a fill. */
  readonly explicitErase: boolean;
  /** Where offset 0 appears in the CPU's address space, and so in HEX files. */
  readonly baseAddress: number;
  /** How often a word may be programmed between erases. Writing the erase value does not count. */
  readonly rewriteLimit: number;
  /** The size of the word that `rewriteLimit` applies to. */
  readonly rewriteUnit: number;
  /** Whether a word at its limit may still be overwritten with zeros, as on STM32 parts with ECC. */
  readonly zeroAfterLimit: boolean;
  /** Erases of a page, or writes of a word where there is no erase, before it is worn out. */
  readonly endurance: number;
  /** Whether erasing or writing what is worn out fails with EIO. */
  readonly failWhenWorn: boolean;
  /** For each write block. */
  readonly programMicroseconds: number;
  /** For each page. */
  readonly eraseMicroseconds: number;
}

/** Any part of a spec. `size` and `pageSize` are a short way to give uniform `pages`. */
export interface FlashOptions extends Partial<FlashSpec> {
  readonly size?: number;
  readonly pageSize?: number;
}

export const sizeOf = (pages: readonly PageRun[]): number => pages.reduce((sum, run) => sum + run.count * run.size, 0);

function resolvePages(options: FlashOptions, base: FlashOptions, field: string): readonly PageRun[] {
  const isUniformGiven = options.size !== undefined || options.pageSize !== undefined;
  if (options.pages && isUniformGiven) refuse(`${field}.pages`, 'replaces size and pageSize; give one or the other');
  const listed = options.pages ?? (isUniformGiven ? undefined : base.pages);
  if (listed) return listed;
  const size = options.size ?? base.size ?? (base.pages && sizeOf(base.pages));
  const pageSize = options.pageSize ?? base.pageSize ?? base.pages?.[0]?.size ?? 4096;
  if (size === undefined) refuse(field, 'needs a size or a list of pages');
  checkInteger(`${field}.size`, size, 1, MAX_FLASH_BYTES, 'BAD_INPUT');
  checkInteger(`${field}.pageSize`, pageSize, 1, MAX_FLASH_BYTES, 'BAD_INPUT');
  if (size % pageSize !== 0) refuse(`${field}.size`, `must be a multiple of the page size ${pageSize}, not ${size}`);
  return [{ count: size / pageSize, size: pageSize }];
}

function checkSpec(spec: FlashSpec, field: string): void {
  for (const name of ['writeBlockSize', 'rewriteUnit'] as const) {
    if (!Number.isInteger(Math.log2(spec[name])) || spec[name] < 1) {
      refuse(`${field}.${name}`, `must be a power of two, not ${spec[name]}`);
    }
  }
  if (spec.eraseValue !== 0xff && spec.eraseValue !== 0) {
    refuse(`${field}.eraseValue`, `must be 0xff or 0x00, not ${spec.eraseValue}`);
  }
  const unit = Math.max(spec.writeBlockSize, spec.rewriteUnit);
  for (const [index, { count, size }] of spec.pages.entries()) {
    checkInteger(`${field}.pages[${index}].count`, count, 1, MAX_PAGES, 'BAD_INPUT');
    checkInteger(`${field}.pages[${index}].size`, size, 1, MAX_FLASH_BYTES, 'BAD_INPUT');
    if (size % unit !== 0)
      refuse(field, `has pages of ${size} bytes; they must be a multiple of its ${unit}-byte words`);
  }
  checkInteger(`${field}'s size`, sizeOf(spec.pages), 1, MAX_FLASH_BYTES, 'BAD_INPUT');
  const pageCount = spec.pages.reduce((sum, run) => sum + run.count, 0);
  checkInteger(`${field}'s page count`, pageCount, 1, MAX_PAGES, 'BAD_INPUT');
  checkInteger(`${field}.baseAddress`, spec.baseAddress, 0, 2 ** 32 - sizeOf(spec.pages), 'BAD_INPUT');
  for (const name of ['rewriteLimit', 'endurance'] as const) {
    if (!(spec[name] >= 1)) refuse(`${field}.${name}`, `must be 1 or more, not ${spec[name]}`);
  }
  for (const name of ['programMicroseconds', 'eraseMicroseconds'] as const) {
    if (!(spec[name] >= 0 && spec[name] < Infinity)) refuse(`${field}.${name}`, `must be 0 or more, not ${spec[name]}`);
  }
}

/** Completes and checks a spec: `options` over `base` over an ideal NOR part. `field` is its name in errors. */
export function resolveFlashSpec(options: FlashOptions, base: FlashOptions = {}, field = 'flash'): FlashSpec {
  const pick = <Name extends keyof FlashSpec>(name: Name, fallback: FlashSpec[Name]): FlashSpec[Name] =>
    (options[name] ?? base[name] ?? fallback) as FlashSpec[Name];
  const writeBlockSize = pick('writeBlockSize', 1);
  const spec: FlashSpec = {
    pages: resolvePages(options, base, field),
    writeBlockSize,
    eraseValue: pick('eraseValue', 0xff),
    explicitErase: pick('explicitErase', true),
    baseAddress: pick('baseAddress', 0),
    rewriteLimit: pick('rewriteLimit', Infinity),
    rewriteUnit: options.rewriteUnit ?? options.writeBlockSize ?? base.rewriteUnit ?? writeBlockSize,
    zeroAfterLimit: pick('zeroAfterLimit', false),
    endurance: pick('endurance', 10_000),
    failWhenWorn: pick('failWhenWorn', false),
    programMicroseconds: pick('programMicroseconds', 0),
    eraseMicroseconds: pick('eraseMicroseconds', 0),
  };
  checkSpec(spec, field);
  return spec;
}
