// Keeps a command from writing over what it reads. The command line declares its files once, and from then on every
// read and write of a user's file is checked against them, on any thread. A library call declares nothing.
import { fstatSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { getEnvironmentData, setEnvironmentData } from 'node:worker_threads';
import { refuse } from './errors.js';

/** The name that stands for standard input where a dump is expected. */
export const STANDARD_INPUT = '-';
const DECLARED = 'brownout.files';

interface Declared {
  readonly inputs: ReadonlySet<string>;
  /** The user's name for each identity. */
  readonly outputs: ReadonlyMap<string, string>;
}

const declared = (): Declared | undefined => getEnvironmentData(DECLARED) as Declared | undefined;

/** The same for every name of one regular file, through symbolic and hard links. */
function identityOf(file: string | number): string | undefined {
  try {
    const info = typeof file === 'string' ? statSync(file, { bigint: true }) : fstatSync(file, { bigint: true });
    return info.isFile() ? `${info.dev}:${info.ino}` : undefined;
  } catch {
    return undefined;
  }
}

/** The path without links, of which the last parts need not exist yet. */
export function realLocation(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    return dirname(path) === path ? resolve(path) : join(realLocation(dirname(path)), basename(path));
  }
}

function identitiesOf(inputs: readonly unknown[]): Set<string> {
  const paths = inputs.filter((input) => typeof input === 'string');
  return new Set(paths.flatMap((path) => identityOf(path === STANDARD_INPUT ? 0 : path) ?? []));
}

const refuseOverwrite = (output: string): never =>
  refuse(output, 'is an input, and would be overwritten; choose another output');

/** Refuses an output that is one of `inputs`, under whatever name. Inputs that are not paths are passed over. */
export function checkNotInput(outputs: readonly string[], inputs: readonly unknown[]): void {
  const read = identitiesOf(inputs);
  for (const output of outputs) if (read.has(identityOf(output) ?? '')) refuseOverwrite(output);
}

/** Refuses outputs that are inputs or each other, and remembers both for `checkMayRead` and `checkMayWrite`. */
export function declareFiles(outputs: readonly string[], inputs: readonly string[]): void {
  checkNotInput(outputs, inputs);
  const named = new Map<string, string>();
  for (const output of outputs) {
    const identity = identityOf(output) ?? realLocation(output);
    if (named.has(identity)) refuse(output, 'is named for two outputs; give each its own');
    named.set(identity, output);
  }
  setEnvironmentData(DECLARED, { inputs: identitiesOf(inputs), outputs: named } satisfies Declared);
}

/** For an input that the command line does not name, such as a file in a build folder. */
export function checkMayRead(path: string): void {
  const output = declared()?.outputs.get(identityOf(path) ?? '');
  if (output !== undefined) refuseOverwrite(output);
}

/** For an output that the command line does not name, such as a file in a folder of images. */
export function checkMayWrite(path: string): void {
  if (declared()?.inputs.has(identityOf(path) ?? '')) refuseOverwrite(path);
}
