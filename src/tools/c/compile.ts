// The compiler driver: from the user's C files to one linked module.
import { existsSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { at, BrownoutError } from '../../base/errors.js';
import { API_NAMES } from '../../guest/api-names.js';
import { APIS, type Api } from '../../guest/apis.js';
import { DATA_START, HEAP_END, MEMORY_BYTES } from '../../guest/layout.js';
import { MAIN_WITH_ARGUMENTS } from '../../guest/program.js';
import { OWN_FOLDER } from '../../guest/source-map.js';
import { runCached } from './cache.js';
import { filesOf, isFile } from './headers.js';
import type { Invocation, Outcome } from './invocation.js';
import { macroName } from './macros.js';
import type { COptions } from './options.js';
import { findToolchain } from './toolchain.js';

const INCLUDE = fileURLToPath(new URL('../../../include', import.meta.url));
const LIBC_SOURCE = 'support/libc.c';
const FIGURES_HEADER = 'brownout/figures.h';

/** The functions that the board calls, where a program defines them. */
const ENTRY_POINTS = [
  ...['mount', 'set', 'get', 'delete', 'room', 'value_size'].map((name) => `store_${name}`),
  ...['setup', 'run', 'recover', 'check'].map((name) => `scenario_${name}`),
  'main',
  MAIN_WITH_ARGUMENTS,
];

/** What the board needs of every program. */
const EXPORTS = ['__wasm_call_ctors', '__stack_pointer', '__data_end', 'brownout_heap_top', 'brownout_keep_hooks'];

const TARGET = ['--target=wasm32', '-mcpu=mvp', '-mmutable-globals'];
const COMPILE_FLAGS = [
  ['-fno-builtin', '-nostdlibinc', '-O2', '-fno-color-diagnostics'],
  // A bug should happen as it is written, and not be reasoned away.
  ['-fno-strict-aliasing', '-fwrapv', '-fno-delete-null-pointer-checks', '-fno-finite-loops'],
  // Firmware's formats are written for the integer types of its own compiler, and SDKs mix char with uint8_t.
  ['-Wno-format', '-Wno-pointer-sign'],
  // Later clangs refuse what earlier ones, and the GCCs of most SDKs, only warn of.
  ['int-conversion', 'incompatible-pointer-types', 'implicit-function-declaration'].map((name) => `-Wno-error=${name}`),
].flat();
/** Unoptimised, a finding has its exact line. Under the user's own -O, each call at least keeps its frame. */
const USER_FLAGS = ['-O0', '-fno-inline', '-fno-optimize-sibling-calls'];
const LINE_FLAGS = ['-gdwarf-4', '-gline-tables-only', '-fdebug-compilation-dir=.'];
const LINK_FLAGS = [
  ['--no-entry', '--import-undefined', '--export-table', '--fatal-warnings', '-z', 'stack-size=16'],
  [`--global-base=${DATA_START}`, `--initial-memory=${MEMORY_BYTES}`, `--max-memory=${MEMORY_BYTES}`],
  EXPORTS.map((name) => `--export=${name}`),
  ENTRY_POINTS.map((name) => `--export-if-defined=${name}`),
].flat();

/** What the part adds to the user's options. */
export interface Platform {
  /** The flash's figures, each as NAME=VALUE. */
  readonly macros: readonly string[];
  /** Whether some of those ask the board, through <brownout/figures.h>. */
  readonly asksBoard?: boolean;
  /** The options of a Zephyr build, in the same form. */
  readonly kconfig: readonly string[];
  /** Whether `char` is unsigned and enums are short, as on Arm. */
  readonly isArm: boolean;
}

interface Unit {
  readonly source: string;
  readonly folders: readonly string[];
  readonly preludes: readonly string[];
  readonly flags: readonly string[];
}

const own = (path: string): string => join(INCLUDE, path);

/** What the user's C and the API's own must agree on. The user's `-D` overrides the part's. */
function commonFlags({ defines = [], flags = [] }: COptions, { macros, kconfig, isArm }: Platform): string[] {
  const overridden = defines.map(macroName);
  const kept = [...macros, ...kconfig].filter((macro) => !overridden.includes(macroName(macro)));
  return [
    ...(isArm ? ['-funsigned-char', '-fshort-enums'] : []),
    ...flags.filter((flag) => /^-f(no-)?(short-enums|(un)?signed-char)$/.test(flag)),
    ...[...kept, ...defines].map((macro) => `-D${macro}`),
  ];
}

function unitsOf(options: COptions, platform: Platform): Unit[] {
  const { sources, includes = [], flags = [] } = options;
  const api = options.api && APIS[options.api];
  const firstFolders = api ? [own(api.headers)] : [];
  const lastFolders = [INCLUDE, own('libc')];
  const preludes = platform.asksBoard ? [own(FIGURES_HEADER)] : [];
  if (api?.prelude) preludes.push(own(api.prelude));
  const common = commonFlags(options, platform);
  const isUsersOwn = (folder: string): boolean =>
    api?.sdkHeaders?.every((name) => !isFile(join(folder, name))) ?? false;
  const forUser = {
    folders: [...new Set([...includes.filter(isUsersOwn), ...firstFolders, ...includes]), ...lastFolders],
    preludes,
    flags: [...common, ...USER_FLAGS, ...flags, ...LINE_FLAGS],
  };
  const forApi = { folders: [...firstFolders, ...lastFolders], preludes, flags: common };
  return [
    ...sources.map((source) => ({ source, ...forUser })),
    ...(api?.sources ?? []).map((path) => ({ source: own(path), ...forApi })),
    { source: own(LIBC_SOURCE), folders: lastFolders, preludes: [], flags: [`-DHEAP_END=${HEAP_END}`] },
  ];
}

/** A macro may name a header, as in -DLFS_CONFIG=my_config.h, and so does -include. */
const FLAG_WITH_HEADER = /^(?:-D\w+=|-include)?["<]?([^">]+\.\w+)[">]?$/;

/** Clang would take a name that begins so for a flag, or for a file of flags. */
const asArgument = (path: string): string => (/^[-@]/.test(path) ? `./${path}` : path);

async function compilation({ source, folders, preludes, flags }: Unit, alias: Api['alias']): Promise<Invocation> {
  const named = flags.flatMap((flag) => FLAG_WITH_HEADER.exec(flag)?.[1] ?? []);
  return {
    ...(await filesOf(source, { folders, names: [...preludes, ...named], alias })),
    args: (pathOf, scratch) => [
      ...TARGET,
      ...COMPILE_FLAGS,
      `-ffile-prefix-map=${pathOf(INCLUDE)}=${OWN_FOLDER}`,
      `-ffile-prefix-map=${scratch}=${OWN_FOLDER}`,
      `-I${scratch}`,
      ...folders.map((folder) => `-I${pathOf(folder)}`),
      ...preludes.flatMap((prelude) => ['-include', pathOf(prelude)]),
      ...flags,
      ...['-x', 'c', '-c', pathOf(asArgument(source))],
    ],
  };
}

function linking(objects: Readonly<Record<string, Uint8Array>>): Invocation {
  return {
    files: new Map(),
    inputs: objects,
    args: (_, scratch) => [
      ...['--target=wasm32', '-nostdlib', `-Wl,${LINK_FLAGS.join(',')}`],
      ...Object.keys(objects).map((name) => `${scratch}/${name}`),
    ],
  };
}

const hasHeader = ({ headers, alias }: Api, name: string): boolean =>
  alias?.names.test(name) || existsSync(own(join(headers, name)));

function outputsOf(outcomes: readonly Outcome[], failure: string): Uint8Array[] {
  const failed = outcomes.filter(({ output }) => !output);
  if (failed.length === 0) return outcomes.flatMap(({ output }) => output ?? []);
  const messages = failed.map((outcome) => outcome.messages.trimEnd()).join('\n');
  const missing = /'([^'\n]+)' file not found/.exec(messages)?.[1];
  const api = API_NAMES.find((name) => missing && hasHeader(APIS[name], missing));
  const advice = api ? `\nWith --api ${api}, Brownout provides ${missing}.` : '';
  throw new BrownoutError('BAD_INPUT', `${failure}:\n${messages}${advice}`);
}

export async function compileAndLink(options: COptions, platform: Platform): Promise<Uint8Array> {
  const toolchain = await findToolchain(options.compiler);
  const units = unitsOf(options, platform);
  const alias = options.api && APIS[options.api].alias;
  const outcomes: Outcome[] = [];
  const waiting = units.entries();
  const work = async (): Promise<void> => {
    for (const [index, unit] of waiting) outcomes[index] = await runCached(toolchain, await compilation(unit, alias));
  };
  await Promise.all(Array.from({ length: availableParallelism() }, work));
  const objects = outputsOf(outcomes, 'the C does not compile');
  const warnings = outcomes.map(({ messages }) => messages).join('');
  if (warnings !== '') options.onWarnings?.(warnings);
  const named = objects.map((object, index) => [`${index + 1}-${basename(at(units, index).source)}.o`, object]);
  const linked = await runCached(toolchain, linking(Object.fromEntries(named)));
  return at(outputsOf([linked], 'the C does not link'), 0);
}
