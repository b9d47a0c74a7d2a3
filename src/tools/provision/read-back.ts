// Compares an image with the values that went into it. It is read by inspect's code, not by the stores that wrote it.
import { createHash } from 'node:crypto';
import { toHex } from '../../base/bytes.js';
import { BrownoutError } from '../../base/errors.js';
import type { MemoryImage } from '../../images/memory-image.js';
import { refuseAt } from '../../images/refusal.js';
import { nameStores, report } from '../inspect/report.js';
import { readStores } from '../inspect/stores.js';
import { describeEntry, type Entry } from './entries.js';
import { type Job, layoutOf } from './jobs.js';
import type { Target } from './target.js';

export async function checkReadBack(
  image: MemoryImage,
  job: Job,
  target: Target,
  deviceId: Uint8Array | undefined,
): Promise<void> {
  const layout = layoutOf(job, target);
  const stores = nameStores(await readStores(image, [], layout, undefined), layout);
  const found = report(image, stores, { layout, deviceId, securePrefix: target.sections.secure.prefix });
  // FAT keeps short names in upper case.
  const pathKey = (path: string): string => `file ${job.format === 'fat' ? path.toUpperCase() : path}`;
  const entries = found.partitions.flatMap((partition) => partition.entries);
  const values = new Map([
    ...found.settings.map(({ name, value }) => [`setting ${name}`, value] as const),
    ...found.secure.map(({ api, uid, data }) => [`${api} ${uid}`, data] as const),
    ...found.keys.map(({ id, material }) => [`key ${id}`, material] as const),
    ...found.files.map(({ path, sha256 }) => [pathKey(path), sha256] as const),
    ...entries.map(({ id, value }, index) => [`${job.format} ${id ?? index}`, value] as const),
  ]);
  const isThere = ({ kind, name, data }: Entry, index: number, mountPoint: string): boolean => {
    if (kind === 'file')
      return values.get(pathKey(name.slice(mountPoint.length))) === createHash('sha256').update(data).digest('hex');
    return kind === 'folder' || values.get(`${kind} ${kind === 'fcb' ? index : name}`) === toHex(data);
  };
  for (const { sections, entries: stored } of job.stages) {
    const wrong = stored.find((entry, index) => !isThere(entry, index, sections.fs?.mounts?.[0]?.path ?? ''));
    if (wrong)
      refuseAt(
        wrong.place,
        `${describeEntry(wrong)} does not read back from the image; another value may have taken its place`,
      );
  }
  const [problem] = found.problems;
  if (problem)
    throw new BrownoutError(
      'BAD_INPUT',
      `the image of ${job.partition.name} does not read back clean: ${problem.message}`,
    );
}
