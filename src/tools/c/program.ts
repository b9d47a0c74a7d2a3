// From the user's options to a program that is ready for a guest, and to the flash that it will see.
import { basename } from 'node:path';
import { at, refuse } from '../../base/errors.js';
import { readUserFile } from '../../base/files.js';
import { describeTarget } from '../../board/build-folder/target.js';
import { type BoardConfig, checkConfig } from '../../board/config.js';
import { presetOf, resolveLayout, STORAGE_PARTITION } from '../../board/layout.js';
import { check, section } from '../../board/schema.js';
import type { FlashSpec } from '../../drivers/flash/spec.js';
import type { GuestLimits } from '../../guest/guest.js';
import type { GuestLayout } from '../../guest/layout.js';
import { openProgram, type Program, sealProgram } from '../../guest/program.js';
import { findPartition, type PartitionKey } from '../../storage/flash-map.js';
import { describeFlash } from '../workload/target.js';
import { compileAndLink, type Platform } from './compile.js';
import { flashMacros } from './macros.js';
import { C_FIELDS, type COptions } from './options.js';

const MAX_WASM_BYTES = 16 * 1024 * 1024;

const isWasmFile = (path: string): boolean => /\.wasm$/i.test(path);

/** Where C is to run. */
export interface CPlace {
  readonly board?: BoardConfig;
  /** By default `storage_partition`. */
  readonly partition?: PartitionKey;
}

/** All that a guest needs but its flash, as plain data. */
export interface GuestSetup extends GuestLimits {
  readonly program: Program;
  readonly layout: GuestLayout;
}

async function resolvePlace({ board = {}, partition: key }: CPlace): Promise<Platform & { layout: GuestLayout }> {
  checkConfig(board);
  const { config } = await describeTarget(board);
  const { devices, partitions } = resolveLayout(config);
  const partition = findPartition(partitions, key ?? STORAGE_PARTITION);
  if (!partition) {
    refuse(
      'partition',
      `must be one of ${partitions.map(({ name }) => name).join(', ')}, not ${key ?? STORAGE_PARTITION}`,
    );
  }
  const spec = devices.find(({ name }) => name === partition.device)?.spec as FlashSpec;
  const layout = { spec, partition, partitions: partitions.filter(({ device }) => device === partition.device) };
  // Where no part is named, most firmware is for Arm.
  const isArm = config.preset === undefined || presetOf(config).signedChar === false;
  return { layout, isArm, macros: flashMacros(layout) };
}

function describeLayout({ spec, partition }: GuestLayout): string {
  return `${partition.name} on ${describeFlash(spec)}`;
}

function checkOptions(options: COptions): void {
  check(section(C_FIELDS, ['sources']), options, 'c');
  const { sources, includes, defines, flags } = options;
  if (sources.length === 0) refuse('c.sources', 'is empty');
  const wasm = sources.find(isWasmFile);
  if (wasm && sources.length > 1) refuse(wasm, 'is a whole program, so it goes with no other C');
  if (wasm && [includes, defines, flags].some((list) => list?.length)) {
    refuse(wasm, "is compiled already, so the compiler's flags have no effect on it");
  }
}

async function readProgram(path: string, { api }: COptions, layout: GuestLayout): Promise<Program> {
  const program = openProgram(await readUserFile(path, MAX_WASM_BYTES), basename(path));
  if (api && api !== program.api) refuse(path, `was not compiled for the ${api} API`);
  if (program.flash && program.flash.macros.join() !== flashMacros(layout).join()) {
    const advice = 'give brownout cc the same flash options as this command';
    refuse(
      path,
      `has the figures of ${program.flash.description} in its code, not ${describeLayout(layout)}; ${advice}`,
    );
  }
  return program;
}

/** Compiles the C, or reads the `.wasm`. */
export async function prepareGuest(options: COptions, place: CPlace): Promise<GuestSetup> {
  checkOptions(options);
  const { layout, ...platform } = await resolvePlace(place);
  const { sources, api, fuel, stackBytes } = options;
  const first = at(sources, 0);
  const program = isWasmFile(first)
    ? await readProgram(first, options, layout)
    : openProgram(sealProgram(await compileAndLink(options, platform), { api }), basename(first));
  return { program, layout, fuel, stackBytes };
}
