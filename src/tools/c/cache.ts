// Keeps what the compiler made, under a hash of all that went into it. A cache that cannot be used is done without.
import { createHash } from 'node:crypto';
import { mkdir, readdir, readFile, rm, stat } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { writeFileAtomically } from '../../base/files.js';
import type { Invocation, Outcome, Toolchain } from './invocation.js';

const MAX_ENTRIES = 2000;
const ENTRY_NAME = /^[\da-f]{64}$/;

export function cacheFolder(): string {
  const { BROWNOUT_CACHE, XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  return BROWNOUT_CACHE || join(XDG_CACHE_HOME || LOCALAPPDATA || join(homedir(), '.cache'), 'brownout');
}

const hashOf = (bytes: Uint8Array | string): string => createHash('sha256').update(bytes).digest('hex');

function keyOf(toolchain: Toolchain, { args, files, inputs }: Invocation): string {
  const contents = [...files, ...Object.entries(inputs)].map(([name, bytes]) => [name, hashOf(bytes)]);
  return hashOf(JSON.stringify([toolchain.name, args((path) => path, ''), contents]));
}

async function load(path: string): Promise<Outcome | undefined> {
  const { outcome, hash } = deserialize(await readFile(path)) as { outcome: Required<Outcome>; hash: string };
  return hashOf(outcome.output) === hash ? outcome : undefined;
}

/** A full cache loses its older half. */
async function makeRoom(folder: string): Promise<void> {
  await mkdir(folder, { recursive: true });
  const paths = (await readdir(folder)).filter((name) => ENTRY_NAME.test(name)).map((name) => join(folder, name));
  if (paths.length < MAX_ENTRIES) return;
  const entries = await Promise.all(paths.map(async (path) => ({ path, time: (await stat(path)).mtimeMs })));
  for (const { path } of entries.sort((a, b) => b.time - a.time).slice(MAX_ENTRIES / 2)) await rm(path);
}

export async function runCached(toolchain: Toolchain, invocation: Invocation): Promise<Outcome> {
  const folder = cacheFolder();
  const path = join(folder, keyOf(toolchain, invocation));
  const kept = await load(path).catch(() => undefined);
  if (kept) return kept;
  const outcome = await toolchain.run(invocation);
  if (outcome.output && outcome.isRepeatable) {
    const entry = serialize({ outcome, hash: hashOf(outcome.output) });
    await makeRoom(folder)
      .then(() => writeFileAtomically(path, entry))
      .catch(() => undefined);
  }
  return outcome;
}
