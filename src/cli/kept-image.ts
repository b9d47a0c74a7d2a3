import { existsSync } from 'node:fs';
import { bytesEqual } from '../base/bytes.js';
import { writeFileAtomically } from '../base/files.js';
import type { Board } from '../board/board.js';
import { STORAGE_PARTITION } from '../board/layout.js';
import type { Dump } from '../images/dump/form.js';
import type { Fit, Target } from '../images/fit.js';
import type { MemoryImage } from '../images/memory-image.js';
import { findPartition } from '../storage/flash-map.js';
import { INTERNAL_FLASH } from '../workers/hardware.js';
import { printError } from './terminal.js';

type Writer = () => Promise<void>;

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

/** The file behind `--image`, which keeps the flash between runs. It stays in the form in which it was found. */
export class KeptImage {
  /** What the board starts from: nothing, if the file is yet to be made. */
  readonly source: string | undefined;
  readonly #path: string;
  #write: Writer | undefined;
  #savedAfter: number | undefined;

  constructor(path: string) {
    this.#path = path;
    this.source = existsSync(path) ? path : undefined;
    this.#savedAfter = this.source === undefined ? undefined : 0;
  }

  /** Saves if the flash has changed. */
  async save(board: Board): Promise<void> {
    this.#write ??= await this.#writerFor(board);
    const wear = targetsOf(board).map(({ device }) => board.flashDevice(device).wear());
    const operations = wear.reduce((sum, { writes, erases }) => sum + writes + erases, 0);
    if (this.#savedAfter === operations) return;
    await this.#write();
    this.#savedAfter = operations;
  }

  async #writerFor(board: Board): Promise<Writer> {
    const path = this.#path;
    const targets = targetsOf(board);
    if (this.source === undefined) {
      const { name } = targets.find(({ device }) => device !== INTERNAL_FLASH) ?? targets[0];
      return () => board.saveImage(path, { of: name });
    }
    const [{ readDump }, { encodeImage }, { fitDump }] = await Promise.all([
      import('../images/dump/read.js'),
      import('../images/dump/write.js'),
      import('../images/fit.js'),
    ]);
    const dump = await readDump(path);
    const { form, entryPoint, familyId } = dump;
    if (form === 'hex-log' || form === 'words') {
      printError(`${path} is a log, so it stays as it is, and changes to the flash are not kept`);
      return async () => undefined;
    }
    const fit = fitDump(dump, targets, path);
    return () =>
      writeFileAtomically(path, encodeImage(withChanges(board, dump, fit).regions, form, { entryPoint, familyId }), {
        isUpdate: true,
      });
  }
}
