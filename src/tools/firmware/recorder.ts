// Compiles assets/recorder.c with the host's C compiler, once for each word size.
import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { type FileHandle, mkdir, open, readFile, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { refuse } from '../../base/errors.js';
import { writeFileAtomically } from '../../base/files.js';
import { makeScratchFolder } from '../../base/scratch.js';
import { cacheFolder } from '../c/cache.js';
import { splitCommand } from '../sweep/command-line.js';

const SOURCE = fileURLToPath(new URL('../../../assets/recorder.c', import.meta.url));
const COMPILERS = ['cc', 'gcc', 'clang'];
/** The recorder defines `read`, which a fortified C library's header defines too. */
const FLAGS = ['-shared', '-fPIC', '-O2', '-U_FORTIFY_SOURCE'];

async function compile(bits: 32 | 64, output: string): Promise<void> {
  const isNarrower = bits === 32 && process.arch === 'x64';
  const args = [...FLAGS, ...(isNarrower ? ['-m32'] : []), SOURCE, '-o', output, '-ldl'];
  const commands = process.env.CC ? [splitCommand(process.env.CC, 'CC')] : COMPILERS.map((name) => [name]);
  for (const [compiler = '', ...own] of commands) {
    try {
      await promisify(execFile)(compiler, [...own, ...args], { env: { ...process.env, TMPDIR: dirname(output) } });
      return;
    } catch (error) {
      const { code, stderr = '' } = error as { code?: unknown; stderr?: string };
      if (code === 'ENOENT') continue;
      const reason = stderr.split('\n').find((line) => /error|cannot/.test(line)) ?? `it ends with ${code}`;
      const hint = isNarrower ? '; install gcc-multilib, or build for native_sim/native/64' : '';
      refuse(compiler, `cannot compile the ${bits}-bit recorder (${reason})${hint}`);
    }
  }
  const tried = commands.map(([name]) => name).join(', ');
  refuse('the recorder', `needs a C compiler, and there is none (tried ${tried}); install gcc or clang, or set CC`);
}

async function cachePath(bits: 32 | 64): Promise<string> {
  const hash = createHash('sha256')
    .update(await readFile(SOURCE))
    .digest('hex');
  return join(cacheFolder(), `recorder-${process.arch}-${bits}-${hash.slice(0, 16)}.so`);
}

async function keep(library: string, path: string): Promise<void> {
  await mkdir(dirname(path), { recursive: true, mode: 0o700 });
  await writeFileAtomically(path, await readFile(library));
}

/** The compiled library, as an open file, so that it needs no name where there is no cache to write to. */
export async function openRecorder(bits: 32 | 64): Promise<FileHandle> {
  const path = await cachePath(bits);
  const cached = await open(path).catch(() => undefined);
  if (cached) return cached;
  const folder = await makeScratchFolder();
  try {
    const library = join(folder, 'recorder.so');
    await compile(bits, library);
    await keep(library, path).catch(() => undefined);
    return await open(library);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
