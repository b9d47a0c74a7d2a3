// From a command line to a program that the recorder can be loaded into, or to the reason why it cannot.
import { existsSync } from 'node:fs';
import { delimiter, dirname, join, resolve } from 'node:path';
import { refuse } from '../../base/errors.js';
import { readUserFile } from '../../base/files.js';
import { readBuildFolder } from '../../images/zephyr/read.js';
import type { StoreFormat } from '../inspect/result.js';
import { IMAGE_PLACEHOLDER } from '../sweep/command-line.js';
import { type Elf, parseElf } from './elf.js';

const MAX_PROGRAM_BYTES = 1024 * 1024 * 1024;
/** Link-time optimisation adds a suffix, and C++ a prefix. */
const FLASH_TABLE = /^(_ZL13)?flash_sim_api(\.|$)/;
/** The handler of `-stop_at`, which native_sim and native_posix have in every release. */
const NATIVE_SIM_SYMBOL = /^cmd_stop_at_found(\.|$)/;
/** The processors that each of Node's runs, by their numbers in ELF. */
const MACHINES: Partial<Record<NodeJS.Architecture, readonly number[]>> = {
  x64: [62, 3],
  ia32: [3],
  arm64: [183],
  arm: [40],
  riscv64: [243],
};
/** A function of each of Zephyr's stores, by which a program is known to have it. */
const STORE_SYMBOLS: Record<StoreFormat, RegExp> = {
  nvs: /^nvs_(mount|init)$/,
  zms: /^zms_mount(_force)?$/,
  fcb: /^fcb_init$/,
  littlefs: /^lfs_mount$/,
  fat: /^f_mount$/,
};
const BUILD_FOR_HOST = 'build the application for native_sim/native/64';

export interface Program {
  /** The program and its arguments, with `{}` for the flash file. */
  readonly words: readonly string[];
  readonly bits: 32 | 64;
  /** The address of `flash_sim_api`. Only a program for the check can do without. */
  readonly flashTable: number | undefined;
  readonly isNativeSim: boolean;
  /** The stores of Zephyr's that are linked into it. */
  readonly formats: readonly StoreFormat[];
}

export interface ProgramOptions {
  /** When a native_sim is stopped, in simulated seconds, unless its command line says so. */
  readonly runSeconds: number;
  readonly needsFlashTable: boolean;
}

/** The command that starts a build's own binary. */
export async function commandOfBuild(buildDir: string, runSeconds: number): Promise<string[]> {
  const { sources, config } = await readBuildFolder(buildDir);
  const outputs = dirname(sources[0] ?? buildDir);
  const path = join(outputs, `${config.text('KERNEL_BIN_NAME') ?? 'zephyr'}.exe`);
  if (!existsSync(path)) {
    const board = config.text('BOARD') ?? 'native';
    if (board.startsWith('native') || config.flag('ARCH_POSIX')) refuse(path, 'does not exist; finish the build');
    refuse(buildDir, `is cross-compiled for ${board}, and cannot run here; ${BUILD_FOR_HOST}`);
  }
  // A bare name would be looked for in PATH.
  const program = path.includes('/') ? path : `./${path}`;
  return withSimulatedTime([program, `--flash=${IMAGE_PLACEHOLDER}`], runSeconds);
}

const hasOption = (words: readonly string[], name: string): boolean =>
  words.some((word) => new RegExp(`^--?(${name})(=|$)`).test(word));

/** Left to itself, native_sim keeps pace with the wall clock and never ends. */
function withSimulatedTime(words: readonly string[], runSeconds: number): string[] {
  return [
    ...words,
    ...(hasOption(words, 'rt|no-rt') ? [] : ['-no-rt']),
    ...(hasOption(words, 'stop_at') ? [] : [`-stop_at=${runSeconds}`]),
  ];
}

function checkFlashOptions([program = '', ...args]: readonly string[]): void {
  const ownFiles = args.filter((word) => !word.includes(IMAGE_PLACEHOLDER));
  if (hasOption(args, 'flash_erase|flash_in_ram')) {
    refuse(program, 'would ignore the flash of each cut; leave out -flash_erase and -flash_in_ram');
  }
  if (ownFiles.some((word) => /^--?flash=/.test(word))) {
    refuse(program, 'would change a flash file of yours; give it --flash={}, and start from that file with --image');
  }
}

function locate(program: string): string {
  const folders = program.includes('/') ? [''] : (process.env.PATH ?? '').split(delimiter);
  const path = folders.map((folder) => resolve(folder, program)).find((candidate) => existsSync(candidate));
  const hint = existsSync(program) ? `; for the one in this folder, write ./${program}` : '';
  return path ?? refuse(`cannot run ${program}:`, `no such program${hint}`);
}

async function readElf(program: string): Promise<Elf | undefined> {
  const bytes = await readUserFile(locate(program), MAX_PROGRAM_BYTES);
  try {
    return parseElf(bytes);
  } catch (error) {
    if (error instanceof RangeError) refuse(program, 'is a damaged or incomplete ELF file; build it again');
    throw error;
  }
}

function checkRunsHere(program: string, { machine, isDynamic }: Elf): void {
  if (MACHINES[process.arch]?.includes(machine) === false) {
    refuse(program, `is cross-compiled for another processor; ${BUILD_FOR_HOST}`);
  }
  if (!isDynamic) refuse(program, 'is linked statically, so the recorder cannot be loaded into it');
}

function refuseWithoutTable(program: string, elf: Elf | undefined): never {
  if (!elf) refuse(program, 'is not an ELF program; name the binary itself, and not a script that starts it');
  if (elf.isStripped) refuse(program, 'is stripped, so its flash_sim_api cannot be found; use the unstripped binary');
  refuse(program, 'has no flash simulator (no symbol flash_sim_api); build it with CONFIG_FLASH=y');
}

export async function examineProgram(words: readonly string[], options: ProgramOptions): Promise<Program> {
  const [program = ''] = words;
  checkFlashOptions(words);
  const elf = await readElf(program);
  if (elf) checkRunsHere(program, elf);
  const addressOf = (name: RegExp): number | undefined =>
    [...(elf?.symbols ?? [])].find(([symbol]) => name.test(symbol))?.[1];
  const flashTable = addressOf(FLASH_TABLE);
  if (flashTable === undefined && options.needsFlashTable) refuseWithoutTable(program, elf);
  const isNativeSim = addressOf(NATIVE_SIM_SYMBOL) !== undefined;
  const formats = Object.keys(STORE_SYMBOLS) as StoreFormat[];
  // A simulated EEPROM is a file in the current folder, which the boots would share.
  const eeprom = addressOf(/^eeprom_in_ram(\.|$)/) && !hasOption(words, 'eeprom\\w*') ? ['-eeprom_in_ram'] : [];
  return {
    words: isNativeSim ? [...withSimulatedTime(words, options.runSeconds), ...eeprom] : words,
    bits: elf?.bits ?? 64,
    flashTable,
    isNativeSim,
    formats: isNativeSim ? formats.filter((format) => addressOf(STORE_SYMBOLS[format]) !== undefined) : [],
  };
}
