import { existsSync, statSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { bytesEqual } from '../base/bytes.js';
import { refuse } from '../base/errors.js';
import { fileError, isMarkedReadOnly, writeFileAtomically } from '../base/files.js';
import { realLocation } from '../base/outputs.js';
import { lockFile } from '../base/scratch.js';
import type { Board } from '../board/board.js';
import { STORAGE_PARTITION } from '../board/layout.js';
import type { Dump } from '../images/dump/form.js';
import { isPipe, readDump } from '../images/dump/read.js';
import { encodeImage, type ImageForm } from '../images/dump/write.js';
import { type Fit, fitDump, type Target } from '../images/fit.js';
import type { MemoryImage } from '../images/memory-image.js';
import { findPartition } from '../storage/flash-map.js';
import { INTERNAL_FLASH } from '../workers/hardware.js';

/** What one image may hold: the internal flash, or the storage partition. */
function targetsOf({ flashMap }: Board): [Target, ...Target[]] {
  const whole = (device: string): Target => {
    const { spec, layout } = flashMap.device(device);
    return { name: device, device, baseAddress: spec.baseAddress, offset: 0, size: layout.size };
  };
  const storage = findPartition(flashMap.partitions, STORAGE_PARTITION);
  return [whole(INTERNAL_FLASH), ...(storage ? [{ ...whole(storage.device), ...storage }] : [])];
}

/** The dump with the pages that have changed. Its other regions stay, and its gaps stay gaps. */
function withChanges(board: Board, dump: Dump, { target, origin }: Fit): MemoryImage {
  const { layout, spec } = board.flashMap.device(target.device);
  const flash = board.flashDevice(target.device);
  const changed = layout.pages(target.offset, target.size).flatMap(({ offset, size }) => {
    const page = { address: origin + offset, bytes: flash.snapshot(offset, size) };
    return bytesEqual(page.bytes, dump.image.read({ address: page.address, size }, spec.eraseValue)) ? [] : [page];
  });
  return dump.image.with(changed);
}

function operationsOn(board: Board): number {
  const wear = targetsOf(board).map(({ device }) => board.flashDevice(device).wear());
  return wear.reduce((sum, { writes, erases }) => sum + writes + erases, 0);
}

/** Gives false if nothing can be written in the file's folder. */
async function lock(path: string): Promise<boolean> {
  try {
    const holder = await lockFile(realLocation(path));
    if (!holder) return true;
    const advice = `close it, or add --read-only. If there is none, delete ${holder.path}`;
    return refuse(path, `is in use by another console, process ${holder.pid} on ${holder.host}; ${advice}`);
  } catch (error) {
    if (['EACCES', 'EROFS', 'EPERM'].includes((error as NodeJS.ErrnoException).code ?? '')) return false;
    throw fileError('write', path, error);
  }
}

/** The file behind `--image`, which keeps the flash between runs. It stays in the form in which it was found. */
export class KeptImage {
  readonly path: string;
  /** Undefined if the file is yet to be made. */
  readonly #dump: Dump | undefined;
  #savedAfter: number | undefined;

  /** Locks and reads the file. If it cannot keep changes, this gives the reason in its place. */
  static async open(path: string): Promise<KeptImage | string> {
    if (isPipe(path)) return 'is a pipe';
    if (existsSync(path) && isMarkedReadOnly(statSync(path))) return 'is marked read-only';
    if (!(await lock(path)) && existsSync(path)) return 'is in a folder that cannot be written';
    const dump = existsSync(path) ? await readDump(path) : undefined;
    return dump?.form === 'hex-log' || dump?.form === 'words' ? 'is a log' : new KeptImage(path, dump);
  }

  private constructor(path: string, dump: Dump | undefined) {
    this.path = path;
    this.#dump = dump;
    this.#savedAfter = dump && 0;
  }

  get isNew(): boolean {
    return this.#dump === undefined;
  }

  /** Saves if the flash has changed. */
  async save(board: Board): Promise<void> {
    const operations = operationsOn(board);
    if (this.#savedAfter === operations) return;
    const targets = targetsOf(board);
    const { name } = targets.find(({ device }) => device !== INTERNAL_FLASH) ?? targets[0];
    if (this.#dump) await this.#update(board, this.#dump);
    else await board.saveImage(this.path, { of: name });
    this.#savedAfter = operations;
  }

  async #update(board: Board, dump: Dump): Promise<void> {
    const { form, entryPoint, familyId, isCompressed } = dump;
    const { regions } = withChanges(board, dump, fitDump(dump, targetsOf(board), this.path));
    const content = encodeImage(regions, form as ImageForm, { entryPoint, familyId });
    await writeFileAtomically(this.path, isCompressed ? gzipSync(content) : content, {
      ownerOnly: true,
      isUpdate: true,
    });
  }
}
