// Finds a clang that builds for WebAssembly: the system's, or else the one in the package @yowasp/clang.
import { execFile } from 'node:child_process';
import { readFile, rm, writeFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { BrownoutError, refuse } from '../../base/errors.js';
import { makeScratchFolder } from '../../base/scratch.js';
import type { Invocation, Outcome, Toolchain } from './invocation.js';
import { PACKAGE_NAME, packagedClang } from './packaged-clang.js';

const MAX_MESSAGE_BYTES = 64 * 1024 * 1024;
/** The folder of headers such as stdint.h, which change only with the compiler's version. */
const CLANGS_OWN = /[\\/]clang[\\/][\d.]+[\\/]include[\\/]/;

function execute(command: string, args: readonly string[]): Promise<{ isOk: boolean; messages: string }> {
  // These would add folders to the search for headers, unseen by the cache.
  const { CPATH: _all, C_INCLUDE_PATH: _c, ...env } = process.env;
  return new Promise((settle) => {
    execFile(command, args, { env, maxBuffer: MAX_MESSAGE_BYTES }, (error, stdout, stderr) => {
      settle({ isOk: !error, messages: stdout + stderr || (error?.message ?? '') });
    });
  });
}

/** The files that a Makefile rule depends on. */
function prerequisites(rule: string): string[] {
  const words = rule.replaceAll(/\\\r?\n/g, ' ').match(/(?:\\ |\S)+/g) ?? [];
  return words.slice(1).map((word) => word.replaceAll(/\\([ #])|\$(\$)/g, '$1$2'));
}

async function runSystemClang(command: string, { args, files, inputs }: Invocation): Promise<Outcome> {
  const scratch = await makeScratchFolder();
  try {
    for (const [name, bytes] of Object.entries(inputs)) await writeFile(join(scratch, name), bytes);
    const [output, rule] = [join(scratch, 'output'), join(scratch, 'rule')];
    const listing = files.size > 0 ? ['-MD', '-MF', rule, '-MT', 'output'] : [];
    const { isOk, messages } = await execute(command, [...args((path) => path, scratch), ...listing, '-o', output]);
    const read = isOk && files.size > 0 ? prerequisites(await readFile(rule, 'utf8')) : [];
    return {
      output: isOk ? await readFile(output) : undefined,
      messages: messages.replaceAll(join(scratch, '/'), ''),
      isRepeatable: read.every((path) => files.has(resolve(path)) || path.startsWith(scratch) || CLANGS_OWN.test(path)),
    };
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}

/** Apple's clang has no WebAssembly, and Debian's has no linker until lld is installed, so only a trial can tell. */
async function systemClang(command: string): Promise<Toolchain | undefined> {
  const trial = ['-v', '--target=wasm32', '-nostdlib', '-Wl,--no-entry,--import-undefined'];
  const { output, messages } = await runSystemClang(command, {
    args: (_, scratch) => [...trial, join(scratch, 'empty.c')],
    files: new Map(),
    inputs: { 'empty.c': new Uint8Array() },
  });
  const version = /clang version (\S+)/.exec(messages)?.[1];
  return output && { name: `clang ${version}`, run: (invocation) => runSystemClang(command, invocation) };
}

async function search(choice: string | undefined): Promise<Toolchain> {
  if (choice && choice !== PACKAGE_NAME) {
    return (await systemClang(choice)) ?? refuse(choice, 'is no clang that can compile and link for WebAssembly');
  }
  const toolchain = (choice ? undefined : await systemClang('clang')) ?? (await packagedClang());
  if (toolchain) return toolchain;
  const ways = `run "npm install ${PACKAGE_NAME}", or install clang and lld 13 or later`;
  throw new BrownoutError('BAD_INPUT', `no C compiler for WebAssembly was found: ${ways}`);
}

const found = new Map<string | undefined, Toolchain>();

/** `choice` is the command of a clang, or the package's name. */
export async function findToolchain(choice = process.env.BROWNOUT_CLANG): Promise<Toolchain> {
  const toolchain = found.get(choice) ?? (await search(choice));
  found.set(choice, toolchain);
  return toolchain;
}
