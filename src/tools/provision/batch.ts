// One image for each device. They are built in a hidden folder, and moved into place only when all have succeeded.
import { lstat, mkdir, mkdtemp, rename, rm, rmdir, writeFile } from 'node:fs/promises';
import { availableParallelism } from 'node:os';
import { basename, dirname, extname, join, resolve } from 'node:path';
import { Piscina } from 'piscina';
import { toHex } from '../../base/bytes.js';
import { at, BrownoutError, checkInteger, messageOf, refuse } from '../../base/errors.js';
import { formOfName } from '../../images/dump/write.js';
import { checkNotInput } from '../../images/output.js';
import type { BatchData, Outcome } from './batch-worker.js';
import { type Device, type DeviceInput, readDevices } from './devices.js';
import type { BuiltImage } from './image.js';
import { type BuildResult, type CommonOptions, readFirmware } from './provision.js';
import { readRows } from './rows.js';
import { resolveTarget } from './target.js';

const MANIFEST = 'manifest.csv';
const DEVICES_PER_TASK = 16;
const MAX_WORKERS = 64;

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

export interface BatchResult {
  /** In the order of the devices. */
  readonly images: readonly (Omit<BuildResult, 'notes'> & { readonly deviceId?: string })[];
  readonly manifest: string;
  readonly notes: readonly string[];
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
): Promise<BuiltImage[]> {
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
    const images: BuiltImage[] = [];
    // In order, so that of several wrong rows it is always the first that is reported.
    for (const task of running) {
      const outcome = await task;
      signal?.throwIfAborted();
      if ('refusal' in outcome) throw new BrownoutError('BAD_INPUT', outcome.refusal);
      images.push(...outcome.images);
      onProgress?.(images.length, devices.length);
    }
    return images;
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
      if ((await lstat(join(folder, name)).catch(() => undefined))?.isDirectory())
        refuse(join(folder, name), 'is a folder');
    }
    created = await mkdir(resolve(folder), { recursive: true });
    hidden = await mkdtemp(join(folder, '.brownout-'));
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
    throw (error as NodeJS.ErrnoException)?.syscall
      ? new BrownoutError('BAD_INPUT', `cannot write into ${folder}: ${messageOf(error)}`)
      : error;
  }
}

/** Builds an image for each device, in parallel, and a manifest of their checksums. */
export async function buildImages(options: BatchOptions): Promise<BatchResult> {
  const { workers = Math.min(availableParallelism(), MAX_WORKERS), onProgress, signal, ...rest } = options;
  const { values, devices: deviceSource, output, merge, encoding, ...targetOptions } = rest;
  checkInteger('workers', workers, 1, MAX_WORKERS, 'BAD_INPUT');
  if (typeof output !== 'string' || output === '') refuse('the output', 'must be a folder, or a file name in one');
  const form = formOfName(output);
  const folder = form ? dirname(output) : output;
  if (folder.includes('{{'))
    refuse('the output', 'may have {{column}} only in a file name that ends in .bin, .hex or .s37');
  const naming = form
    ? { stem: basename(output, extname(output)), extension: extname(output) }
    : { stem: '', extension: '.hex' };

  const notes: string[] = [];
  const text = { encoding, onNote: (note: string): void => void notes.push(note) };
  const target = await resolveTarget(targetOptions, text.onNote);
  const rows = await readRows(values, text);
  const devices = await readDevices(deviceSource, rows, naming, text);
  const names = [...devices.map(({ fileName }) => fileName), MANIFEST];
  checkNotInput(
    names.map((name) => join(folder, name)),
    [values, deviceSource, merge],
  );
  const recipe = { target, form: form ?? 'intel-hex', firmware: await readFirmware(merge) };

  const built = await publish(folder, names, async (hidden) => {
    const images = await runPool({ recipe, rows, folder: hidden }, devices, { workers, onProgress, signal });
    await writeFile(join(hidden, MANIFEST), manifestOf(devices, images), { flush: true });
    return images;
  });
  const images = devices.map(({ fileName, deviceId }, index) => ({
    file: join(folder, fileName),
    ...(deviceId && { deviceId: toHex(deviceId) }),
    ...at(built, index),
  }));
  return { images, manifest: join(folder, MANIFEST), notes };
}
