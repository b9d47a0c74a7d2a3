// Builds devices' images on a piscina thread.
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { workerData } from 'piscina';
import { BrownoutError } from '../../base/errors.js';
import { fileError, OWNER_ONLY } from '../../base/files.js';
import { describePlace } from '../../images/refusal.js';
import type { Device } from './devices.js';
import { type Entry, resolveEntries } from './entries.js';
import { type BuiltImage, makeImage, type Recipe } from './image.js';
import type { Row } from './rows.js';

export interface BatchData {
  readonly recipe: Recipe;
  readonly rows: readonly Row[];
  readonly folder: string;
}

export interface DeviceResult {
  readonly built: BuiltImage;
  readonly warnings: readonly string[];
}

export interface TaskResult {
  readonly results: readonly DeviceResult[];
  /** The files that values were read from. */
  readonly sources: readonly string[];
}

/** An error loses its class on the way between threads, so a refusal travels as text. */
export type Outcome = TaskResult | { readonly refusal: string };

const { recipe, rows, folder } = workerData as BatchData;
/** Rows that are the same for all devices are decoded, and their files read, once. */
const shared = new Map<Row, Entry[]>();

async function entriesFor({ ownRows }: Device): Promise<Entry[]> {
  const parts: Entry[][] = [];
  for (const [index, row] of rows.entries()) {
    const own = ownRows.get(index);
    if (!own && !shared.has(row)) shared.set(row, await resolveEntries([row]));
    parts.push(own ? await resolveEntries([own]) : (shared.get(row) ?? []));
  }
  return parts.flat();
}

export default async function buildDevices(devices: readonly Device[]): Promise<Outcome> {
  const results: DeviceResult[] = [];
  const sources = new Set<string>();
  for (const device of devices) {
    try {
      const entries = await entriesFor(device);
      for (const { source } of entries) if (source) sources.add(source);
      const { content, ...result } = await makeImage(recipe, entries, device.deviceId);
      await writeFile(join(folder, device.fileName), content, { flag: 'wx', flush: true, mode: OWNER_ONLY }).catch(
        (error) => {
          throw fileError('write', device.fileName, error);
        },
      );
      results.push(result);
    } catch (error) {
      if (!(error instanceof BrownoutError)) throw error;
      const place = describePlace(device.place);
      return { refusal: error.detail.startsWith(`${place},`) ? error.detail : `${place}: ${error.detail}` };
    }
  }
  return { results, sources: [...sources] };
}
