// From the user's options to a program that is ready for a guest, and to the flash that it will see.
import { basename } from 'node:path';
import { at, refuse } from '../../base/errors.js';
import { readUserFile } from '../../base/files.js';
import type { BoardConfig } from '../../board/config.js';
import { presetOf } from '../../board/layout.js';
import { check } from '../../board/schema.js';
import { type FlashSpec, sizeOf } from '../../drivers/flash/spec.js';
import type { GuestSetup } from '../../guest/guest.js';
import type { GuestLayout } from '../../guest/layout.js';
import { openProgram, type Program, sealProgram } from '../../guest/program.js';
import type { PartitionKey } from '../../storage/flash-map.js';
import { describeFlash, findPlacement, type Placement } from '../workload/target.js';
import { compileAndLink, type Platform } from './compile.js';
import { flashMacros } from './macros.js';
import { C_SCHEMA, type COptions } from './options.js';

const MAX_WASM_BYTES = 16 * 1024 * 1024;

const isWasmFile = (path: string): boolean => /\.wasm$/i.test(path);

/** Where C is to run. */
export interface CPlace {
  readonly board?: BoardConfig;
  /** By default `storage_partition`. */
  readonly partition?: PartitionKey;
  /** A device that is all one partition, in place of the board's. */
  readonly spec?: FlashSpec;
}

function layoutOf({ hardware: { devices, partitions }, partition }: Placement, other?: FlashSpec): GuestLayout {
  if (other) {
    const whole = { ...partition, offset: 0, size: sizeOf(other.pages) };
    return { spec: other, partition: whole, partitions: [whole] };
  }
  const spec = devices.find(({ name }) => name === partition.device)?.spec as FlashSpec;
  return { spec, partition, partitions: partitions.filter(({ device }) => device === partition.device) };
}

export async function resolvePlace({ api }: COptions, place: CPlace): Promise<Platform & { layout: GuestLayout }> {
  const placement = await findPlacement(place.board ?? {}, place.partition);
  const { config, build } = placement.build;
  const layout = layoutOf(placement, place.spec);
  // Where no part is named, most firmware is for Arm.
  const isArm = config.preset === undefined || presetOf(config).signedChar === false;
  const kconfig = api === 'zephyr' ? (build?.config.macros() ?? []) : [];
  return { layout, isArm, macros: flashMacros(layout), kconfig };
}

export function describeLayout({ spec, partition }: GuestLayout): string {
  return `${partition.name} on ${describeFlash(spec)}`;
}

export function checkOptions(options: COptions): void {
  check(C_SCHEMA, options, 'c');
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
  const macros = flashMacros(layout);
  if (program.flash?.macros.some((macro) => !macros.includes(macro))) {
    const advice = 'give brownout cc the same flash options as this command';
    const { description } = program.flash;
    refuse(path, `has the figures of ${description} in its code, not ${describeLayout(layout)}; ${advice}`);
  }
  return program;
}

/** Compiles the C, or reads the `.wasm`. */
export async function prepareGuest(options: COptions, place: CPlace): Promise<GuestSetup> {
  checkOptions(options);
  const { layout, ...platform } = await resolvePlace(options, place);
  const { sources, api, fuel, stackBytes } = options;
  const first = at(sources, 0);
  const program = isWasmFile(first)
    ? await readProgram(first, options, layout)
    : openProgram(sealProgram(await compileAndLink(options, platform), { api }), basename(first));
  return { program, layout, fuel, stackBytes };
}
