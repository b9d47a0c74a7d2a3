// One image for each device. They are built in a hidden folder, and moved into place only when all have succeeded.
import { lstat, mkdir, readdir, rename, rm, rmdir, writeFile } from 'node:fs/promises';
import { availableParallelism } from 'node:os';
import { basename, dirname, extname, join, resolve } from 'node:path';
import { Piscina } from 'piscina';
import { toHex } from '../../base/bytes.js';
import { at, BrownoutError, checkInteger, refuse } from '../../base/errors.js';
import { fileError, isMarkedReadOnly, OWNER_ONLY } from '../../base/files.js';
import { checkNotInput } from '../../base/outputs.js';
import { makeScratchFolder } from '../../base/scratch.js';
import { formOfName } from '../../images/dump/write.js';
import { quoted } from '../../images/refusal.js';
import type { BatchData, DeviceResult, Outcome, TaskResult } from './batch-worker.js';
import { type Device, type DeviceInput, readDevices, unevenHexValues } from './devices.js';
import type { BuiltImage } from './image.js';
import { type CommonOptions, Notebook, prepare, type Remarks } from './recipe.js';

const MANIFEST = 'manifest.csv';
const DEVICES_PER_TASK = 16;
const MAX_WORKERS = 64;
const STALE_NAMED = 3;

export interface BatchOptions extends CommonOptions {
  /** The path of a CSV, JSON or YAML file with one row for each device, or its rows. */
  readonly devices: string | readonly DeviceInput[];
  /** A folder, which gets `.hex` files; or a file name in one, as in `out/{{serial}}.s37`. */
  readonly output: string;
  /** By default one for each core. */
  readonly workers?: number;
  readonly onProgress?: (done: number, total: number) => void;
  /** Stops the batch, and leaves nothing of it. */
  readonly signal?: AbortSignal;
}

export interface BatchResult extends Remarks {
  /** In the order of the devices. */
  readonly images: readonly (BuiltImage & { readonly file: string; readonly deviceId?: string })[];
  readonly manifest: string;
}

/** File names cannot start a formula or hold a separator. The `0x` keeps a spreadsheet from making a number of an id. */
function manifestOf(devices: readonly Device[], images: readonly BuiltImage[]): string {
  const rows = devices.map(({ fileName, deviceId }, index) => {
    const { size, sha256 } = at(images, index);
    return [fileName, deviceId ? `0x${toHex(deviceId)}` : '', size, sha256];
  });
  return [['file', 'device_id', 'size', 'sha256'], ...rows].map((row) => `${row.join(',')}\n`).join('');
}

async function runPool(
  workerData: BatchData,
  devices: readonly Device[],
  { workers, onProgress, signal }: Pick<BatchOptions, 'onProgress' | 'signal'> & { readonly workers: number },
): Promise<TaskResult> {
  const tasks = Array.from({ length: Math.ceil(devices.length / DEVICES_PER_TASK) }, (_, index) =>
    devices.slice(index * DEVICES_PER_TASK, (index + 1) * DEVICES_PER_TASK),
  );
  const threads = Math.min(workers, tasks.length);
  const filename = new URL('./batch-worker.js', import.meta.url).href;
  // The caller's own flags, such as --input-type, may not be valid for a thread.
  const pool = new Piscina({ filename, workerData, minThreads: threads, maxThreads: threads, execArgv: [] });
  try {
    const running = tasks.map((task): Promise<Outcome> => pool.run(task));
    // Once one fails, the rest are cancelled, and their rejections mean nothing.
    for (const task of running) task.catch(() => undefined);
    const results: DeviceResult[] = [];
    const sources = new Set<string>();
    // In order, so that of several wrong rows it is always the first that is reported.
    for (const task of running) {
      const outcome = await task;
      signal?.throwIfAborted();
      if ('refusal' in outcome) throw new BrownoutError('BAD_INPUT', outcome.refusal);
      results.push(...outcome.results);
      for (const source of outcome.sources) sources.add(source);
      onProgress?.(results.length, devices.length);
    }
    return { results, sources: [...sources] };
  } finally {
    await pool.destroy();
  }
}

/** Lets `make` fill a hidden folder inside `folder`, and then moves `names` out of it. */
async function publish<Result>(
  folder: string,
  names: readonly string[],
  make: (hidden: string) => Promise<Result>,
): Promise<Result> {
  let created: string | undefined;
  let hidden: string | undefined;
  try {
    for (const name of names) {
      const existing = await lstat(join(folder, name)).catch(() => undefined);
      if (existing?.isDirectory()) refuse(join(folder, name), 'is a folder');
      if (existing && isMarkedReadOnly(existing)) refuse(join(folder, name), 'is marked read-only');
    }
    created = await mkdir(resolve(folder), { recursive: true });
    hidden = await makeScratchFolder(folder);
    const result = await make(hidden);
    // A manifest is there only while all that it lists is.
    await rm(join(folder, MANIFEST), { force: true });
    for (const name of names) await rename(join(hidden, name), join(folder, name));
    await rmdir(hidden);
    return result;
  } catch (error) {
    if (hidden) await rm(hidden, { recursive: true, force: true });
    for (let made = resolve(folder); created && made.startsWith(created); made = dirname(made))
      await rmdir(made).catch(() => undefined);
    throw (error as NodeJS.ErrnoException)?.syscall ? fileError('write into', folder, error) : error;
  }
}

/** An image of an earlier batch could be taken for one of this. */
async function staleImages(
  folder: string,
  names: readonly string[],
  firmware: string | undefined,
): Promise<string | undefined> {
  const own = new Set([...names.map((name) => resolve(folder, name)), firmware && resolve(firmware)]);
  const stale = (await readdir(folder)).filter((name) => formOfName(name) && !own.has(resolve(folder, name))).sort();
  if (stale.length === 0) return undefined;
  const more = stale.length > STALE_NAMED ? ` and ${stale.length - STALE_NAMED} more` : '';
  const list = stale.slice(0, STALE_NAMED).map(quoted).join(', ');
  return `${folder} also holds stale images, which are not of this batch or in its manifest: ${list}${more}`;
}

/** Builds an image for each device, in parallel, and a manifest of their checksums. */
export async function buildImages(options: BatchOptions): Promise<BatchResult> {
  const { workers = Math.min(availableParallelism(), MAX_WORKERS), onProgress, signal, ...rest } = options;
  const { devices: deviceSource, output, ...common } = rest;
  checkInteger('workers', workers, 1, MAX_WORKERS, 'BAD_INPUT');
  if (typeof output !== 'string' || output === '') refuse('the output', 'must be a folder, or a file name in one');
  const form = formOfName(output);
  const folder = form ? dirname(output) : output;
  if (folder.includes('{{'))
    refuse('the output', 'may have {{column}} only in a file name that ends in .bin, .hex, .s37 or .uf2');
  const naming = form
    ? { stem: basename(output, extname(output)), extension: extname(output) }
    : { stem: '', extension: '.hex' };

  const notebook = new Notebook();
  const { recipe, rows } = await prepare(common, form ?? 'intel-hex', notebook);
  const devices = await readDevices(deviceSource, rows, naming, { encoding: common.encoding, onNote: notebook.note });
  unevenHexValues(devices, rows).forEach(notebook.warn);
  const names = [...devices.map(({ fileName }) => fileName), MANIFEST];
  const outputs = names.map((name) => join(folder, name));
  checkNotInput(outputs, [common.values, deviceSource, common.merge, ...recipe.target.sources]);

  const built = await publish(folder, names, async (hidden) => {
    const { results, sources } = await runPool({ recipe, rows, folder: hidden }, devices, {
      workers,
      onProgress,
      signal,
    });
    checkNotInput(outputs, sources);
    for (const { warnings } of results) warnings.forEach(notebook.warn);
    const images = results.map((result) => result.built);
    await writeFile(join(hidden, MANIFEST), manifestOf(devices, images), { flush: true, mode: OWNER_ONLY });
    return images;
  });
  const stale = await staleImages(folder, names, common.merge);
  if (stale) notebook.note(stale);
  const images = devices.map(({ fileName, deviceId }, index) => ({
    file: join(folder, fileName),
    ...(deviceId && { deviceId: toHex(deviceId) }),
    ...at(built, index),
  }));
  return { images, manifest: join(folder, MANIFEST), ...notebook.remarksOn(recipe.target) };
}
