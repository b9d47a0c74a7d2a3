// Builds a `.wasm` to keep, with as little of the flash compiled in as its C allows.
import { basename } from 'node:path';
import { bytesEqual } from '../../base/bytes.js';
import { at, hasCode } from '../../base/errors.js';
import { Flash } from '../../drivers/flash/flash.js';
import { Guest } from '../../guest/guest.js';
import type { GuestLayout } from '../../guest/layout.js';
import { openProgram, sealProgram } from '../../guest/program.js';
import { compileAndLink, type Platform } from './compile.js';
import { askingMacros, macroName } from './macros.js';
import type { COptions } from './options.js';
import { type CPlace, checkOptions, describeLayout, resolvePlace } from './program.js';

const KIND = ['EXPLICIT_ERASE', 'EQUAL_PAGES'];
const CELLS = [...KIND, 'WRITE_BLOCK', 'ERASE_VALUE'];
/** The figures that C may need as constants, as in an `#if` or an array's size. The shortest list that does is used. */
const FIXED_FIGURES = [[], KIND, CELLS, [...CELLS, 'PAGE_SIZE']];

interface Build {
  readonly linked: Uint8Array;
  /** Those of the flash's macros that it holds as constants. */
  readonly macros: readonly string[];
}

const namesPart = ({ board = {}, partition }: CPlace): boolean =>
  (board.preset ?? board.buildDir ?? board.partitions ?? partition) !== undefined;

async function tryCompiling(options: COptions, platform: Platform): Promise<Uint8Array | undefined> {
  try {
    return await compileAndLink({ ...options, onWarnings: undefined }, platform);
  } catch (error) {
    if (!hasCode(error, 'BAD_INPUT')) throw error;
    return undefined;
  }
}

async function buildAsking(options: COptions, platform: Platform, layout: GuestLayout): Promise<Build | undefined> {
  for (const fixed of FIXED_FIGURES) {
    const linked = await tryCompiling(options, { ...platform, macros: askingMacros(layout, fixed), asksBoard: true });
    const names = fixed.map((figure) => `BROWNOUT_${figure}`);
    if (linked) return { linked, macros: platform.macros.filter((macro) => names.includes(macroName(macro))) };
  }
  return undefined;
}

async function build(options: COptions, place: CPlace, platform: Platform, layout: GuestLayout): Promise<Build> {
  const linked = await compileAndLink(options, platform);
  const withoutFlash = await tryCompiling(options, { ...platform, macros: [] });
  if (withoutFlash && bytesEqual(linked, withoutFlash)) return { linked, macros: [] };
  // A part has other partitions, which C that asks the board would not see.
  const asking = namesPart(place) ? undefined : await buildAsking(options, platform, layout);
  return asking ?? { linked, macros: platform.macros };
}

export async function buildWasm(options: COptions, place: CPlace): Promise<Uint8Array> {
  checkOptions(options);
  const { layout, ...platform } = await resolvePlace(options, place);
  const { sources, api } = options;
  const { linked, macros } = await build(options, place, platform, layout);
  const flash = macros.length > 0 ? { description: describeLayout(layout), macros } : undefined;
  const wasm = sealProgram(linked, { api, flash });
  const program = openProgram(wasm, basename(at(sources, 0)));
  // To load it names any function that nothing defines.
  new Guest(program, { layout, flash: new Flash(layout.spec, { isShared: false }) });
  return wasm;
}
