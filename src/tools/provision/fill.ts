// Stores a job's values with the same code that a board runs, and gives the partition's bytes.
import { BrownoutError, hasCode } from '../../base/errors.js';
import { Board } from '../../board/board.js';
import type { Sections } from '../../board/build-folder/sections.js';
import type { LayoutConfig } from '../../board/layout.js';
import { PageLayout } from '../../drivers/flash/page-layout.js';
import { refuseAt } from '../../images/refusal.js';
import { counted } from '../inspect/store.js';
import { describeEntry, type Entry } from './entries.js';
import { type Job, layoutOf } from './jobs.js';
import type { Target } from './target.js';

/** How far the search for a size that is enough goes. */
const MAX_TRIAL_BYTES = 64 * 1024 * 1024;
const MAX_FCB_SECTORS = 255;

async function store(board: Board, { kind, name, data, flags, policy }: Entry): Promise<unknown> {
  if (kind === 'setting') return board.settings.save(name, data);
  if (kind === 'its' || kind === 'ps') return board[kind].set(BigInt(name), data, flags);
  if (kind === 'nvs') return board.nvs.write(Number(name), data);
  if (kind === 'zms') return board.zms.write(BigInt(name), data);
  if (kind === 'fcb') return board.fcb.append(data);
  if (policy) return board.keys.import(Number(name), policy, data);
  const folder = kind === 'folder' ? name : name.slice(0, name.lastIndexOf('/'));
  if (folder.lastIndexOf('/') > 0) await board.fs.mkdir(folder, { recursive: true });
  return kind === 'file' && board.fs.writeFile(name, data);
}

/** The partition's bytes, or the first entry that found no room. */
async function tryFill(job: Job, layout: LayoutConfig, deviceId: Uint8Array | undefined): Promise<Uint8Array | Entry> {
  const { name, device } = job.partition;
  let bytes: Uint8Array | undefined;
  for (const { sections, entries } of job.stages) {
    const board = await Board.start({
      ...layout,
      ...sections,
      deviceId,
      threads: 'inline',
      modules: [],
      image: bytes && { [name]: bytes },
    });
    try {
      for (const entry of entries) {
        const error = await store(board, entry).then(
          () => undefined,
          (caught: unknown) => caught,
        );
        // Mbed TLS reports any failed write as invalid data.
        if (hasCode(error, 'ENOSPC', 'PSA_ERROR_INSUFFICIENT_STORAGE', 'PSA_ERROR_DATA_INVALID')) return entry;
        if (error instanceof BrownoutError)
          refuseAt(entry.place, `${describeEntry(entry)} cannot be stored: ${error.detail}`);
        if (error) throw error;
      }
      const { offset, size } = board.flashMap.partition(name);
      bytes = board.flashDevice(device).snapshot(offset, size);
    } finally {
      await board.stop();
    }
  }
  return bytes ?? new Uint8Array(0);
}

/** The job on a flash of its own that has `count` sectors. */
function resized(job: Job, target: Target, sectorSize: number, count: number): [Job, LayoutConfig] {
  const partition = { ...job.partition, device: 'flash', offset: 0, size: count * sectorSize };
  const widen = (sections: Sections): Sections =>
    Object.fromEntries(
      Object.entries(sections).map(([name, section]) => {
        const isCounted =
          name === 'nvs' || name === 'zms' || (name === 'settings' && sections.settings?.backend !== 'file');
        const multiplier = 'sectorSizeMultiplier' in section && { sectorSizeMultiplier: 1 };
        return [name, isCounted ? { ...section, ...multiplier, sectorCount: count } : section];
      }),
    );
  const flash = { ...job.spec, baseAddress: 0, pages: [{ count, size: sectorSize }] };
  const stages = job.stages.map((stage) => ({ ...stage, sections: widen(stage.sections) }));
  return [
    { ...job, partition, stages },
    { ...target.layout, flash, devices: undefined, partitions: [partition] },
  ];
}

/** Finds out by trial how many sectors would do, since overheads differ from format to format. */
async function shortfall(job: Job, target: Target, deviceId: Uint8Array | undefined): Promise<string> {
  const [plan] = layoutOf(job, target).stores;
  const size = plan?.size ?? job.partition.size;
  // A file system's block is the largest page of its partition.
  const pages = new PageLayout(job.spec.pages).pages(job.partition.offset, size);
  const sectorSize = plan?.sectors[0]?.size ?? pages.reduce((largest, page) => Math.max(largest, page.size), 0);
  const fits = async (count: number): Promise<boolean> =>
    (await tryFill(...resized(job, target, sectorSize, count), deviceId)) instanceof Uint8Array;
  const total = job.stages
    .flatMap(({ entries }) => entries)
    .reduce((sum, { name, data }) => sum + name.length + data.length + 2 * sectorSize, 0);
  const most = Math.min(
    Math.floor(Math.min(MAX_TRIAL_BYTES, 2 * (size + total)) / sectorSize),
    job.format === 'fcb' ? MAX_FCB_SECTORS : Infinity,
  );
  let tooFew = Math.floor(size / sectorSize);
  let enough = tooFew;
  do {
    if (enough >= most)
      return `its ${size} bytes are too few, and so would ${most * sectorSize} be in sectors of ${sectorSize}`;
    tooFew = enough;
    enough = Math.min(most, 2 * enough);
  } while (!(await fits(enough)));
  while (enough - tooFew > 1) {
    const middle = Math.floor((enough + tooFew) / 2);
    if (await fits(middle)) enough = middle;
    else tooFew = middle;
  }
  const capped = size < job.partition.size ? ' (its sector count leaves part of the partition unused)' : '';
  return `they need ${enough * sectorSize} bytes (${counted(enough, 'sector')} of ${sectorSize}), which is ${enough * sectorSize - size} more than its ${size}${capped}`;
}

export async function fill(job: Job, target: Target, deviceId: Uint8Array | undefined): Promise<Uint8Array> {
  const result = await tryFill(job, target.layout, deviceId);
  if (result instanceof Uint8Array) return result;
  const problem = `from ${describeEntry(result)} on, the values do not fit in ${job.partition.name}`;
  return refuseAt(result.place, `${problem}: ${await shortfall(job, target, deviceId)}`);
}
