// The flags with which sweep, wear, run and cc compile C.
import { type Command, Option } from 'commander';
import { refuse } from '../base/errors.js';
import { defined } from '../base/objects.js';
import { printable } from '../base/printable.js';
import { API_NAMES } from '../guest/api-names.js';
import type { COptions } from '../tools/c/options.js';
import { wholeNumber } from './target-options.js';

export interface CFlags extends Pick<COptions, 'api' | 'compiler' | 'fuel'> {
  readonly include?: readonly string[];
  readonly define?: readonly string[];
  readonly cflag?: readonly string[];
  readonly O?: string;
  readonly W?: readonly string[];
  readonly stack?: number;
}

export const isCFile = (path: string): boolean => /\.(c|wasm)$/i.test(path);

const collect = (text: string, earlier: readonly string[] = []): string[] => [...earlier, text];

export function addCompilerOptions(command: Command): Command {
  return command
    .optionsGroup('Your own C:')
    .addOption(new Option('--api <name>', "headers in place of an SDK's").choices(API_NAMES))
    .option('-I, --include <dir>', 'a folder of headers; may be repeated', collect)
    .option('-D, --define <name[=value]>', 'a macro; may be repeated', collect)
    .option('-W <warning>', 'as for clang, such as -Wall', collect)
    .option('-O <level>', 'as for clang (default: 0)')
    .option('--cflag <flag>', 'any other flag for clang, as in --cflag=-std=c99', collect)
    .option('--compiler <command>', 'a clang, or @yowasp/clang (default: the first of the two that works)');
}

/** For the commands that also run it. */
export function addCOptions(command: Command): Command {
  return addCompilerOptions(command)
    .option('--fuel <steps>', 'calls and turns of loops before a call counts as endless', wholeNumber)
    .option('--stack <bytes>', 'the size of the stack (default: 65536)', wholeNumber);
}

/** Takes the C among a command's files. Without any there is none, and its flags are refused. */
export function cOptionsFrom(files: readonly string[], flags: CFlags): COptions | undefined {
  const { api, include, define, cflag, O, W, compiler, fuel, stack } = flags;
  const sources = files.filter(isCFile);
  if (sources.length === 0) {
    const [stray] = Object.keys(defined({ api, include, define, cflag, O, W, compiler, fuel, stack }));
    if (stray) refuse(`${stray.length === 1 ? '-' : '--'}${stray}`, 'is for C, but no .c or .wasm file is given');
    return undefined;
  }
  const passed = [...(O === undefined ? [] : [`-O${O}`]), ...(W ?? []).map((name) => `-W${name}`), ...(cflag ?? [])];
  const onWarnings = (text: string): void => void process.stderr.write(text.split('\n').map(printable).join('\n'));
  const limits = { fuel, stackBytes: stack };
  return defined({ sources, api, includes: include, defines: define, flags: passed, compiler, ...limits, onWarnings });
}

/** The one file that is not C, if there is any. */
export function workloadAmong(files: readonly string[]): string | undefined {
  const others = files.filter((file) => !isCFile(file));
  const foreign = others.find((file) => /\.(h|cc|cpp|cxx|s|o|a)$/i.test(file));
  if (foreign) refuse(foreign, 'is no .c file; only C is compiled, and -I names the folders of its headers');
  if (others.length > 1) {
    refuse(others.join(', '), 'are too many arguments: there is one workload, and C files end in .c');
  }
  return others[0];
}
