// FatFs, as WebAssembly. One instance serves every volume on a thread. Its structures live in JavaScript and are
// copied in for each call, so a volume that a power cut abandons leaves nothing behind in it.
import type { DiskIO, FatFs, FatFsOptions } from 'js-fatfs';
import { BrownoutError, type ErrorCode } from '../../../base/errors.js';
import type { Disk } from './disk.js';
import { readFatFsCode } from './wasm.js';

type Constants = typeof import('js-fatfs');
type Imports = Record<string, Record<string, () => unknown>>;

/** The part of the WebAssembly API that is used here. Its types come only with those of the DOM. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: Imports) => object;
};

const CODE_PAGE = 437;
export const BUFFER_BYTES = 32 * 1024;

/** Zephyr's errno for each FRESULT, by its number. */
const FAILURES: Readonly<Record<number, readonly [ErrorCode, string]>> = {
  2: ['EIO', 'the FAT volume is damaged'],
  4: ['ENOENT', 'there is no such file or directory'],
  5: ['ENOENT', 'there is no such directory'],
  6: ['ENOENT', 'FAT does not allow this name'],
  7: ['EACCES', 'it is not open for that, is read-only, is a directory that is not empty, or finds no room'],
  8: ['EEXIST', 'it exists'],
  9: ['EBADF', 'the file is no longer valid'],
  13: ['ENODEV', 'there is no FAT volume'],
  14: ['EIO', 'FAT cannot be made in this size; it needs at least 128 sectors'],
  19: ['EINVAL', 'FatFs refuses a parameter'],
};

/** A disk, and its `FATFS` structure. */
export interface Drive {
  readonly disk: Disk;
  readonly state: Uint8Array;
}

/** Addresses in the instance's memory. */
export interface Slots {
  readonly drive: number;
  /** A `FIL` or a `DIR`. */
  readonly object: number;
  readonly info: number;
  /** Two numbers that a call gives back. */
  readonly results: number;
  readonly buffer: number;
}

/** Zephyr without a clock stamps everything 2024-11-01 00:00:00. FatFs asks for the local time. */
function fixClock(imports: Imports): Imports {
  for (const functions of Object.values(imports)) {
    for (const [key, { name }] of Object.entries(functions)) {
      if (name === '_emscripten_date_now') functions[key] = () => new Date(2024, 10, 1).getTime();
    }
  }
  return imports;
}

export class FatLibrary {
  readonly constants: Constants;
  readonly #api: FatFs;
  readonly #slots: Slots;
  readonly #port: DiskPort;

  static async load(): Promise<FatLibrary> {
    const constants = await import('js-fatfs');
    const module = new WebAssembly.Module(await readFatFsCode());
    const port = new DiskPort(constants);
    const instantiateWasm = (imports: Imports, receive: (instance: object) => object): object =>
      receive(new WebAssembly.Instance(module, fixClock(imports)));
    const api = await constants.create({ diskio: port, codepage: CODE_PAGE, instantiateWasm } as FatFsOptions);
    return new FatLibrary(constants, api, port);
  }

  private constructor(constants: Constants, api: FatFs, port: DiskPort) {
    this.constants = constants;
    this.#api = api;
    this.#port = port;
    this.#slots = {
      drive: api.malloc(constants.sizeof_FATFS),
      object: api.malloc(constants.sizeof_FIL),
      info: api.malloc(constants.sizeof_FILINFO),
      results: api.malloc(8),
      buffer: api.malloc(BUFFER_BYTES),
    };
  }

  /** Runs `action` with the drive, and perhaps an open file, in their slots. */
  use<Result>(drive: Drive, file: Uint8Array | undefined, action: (api: FatFs, slots: Slots) => Result): Result {
    const slots = this.#slots;
    this.#port.disk = drive.disk;
    this.#api.HEAPU8.set(drive.state, slots.drive);
    if (file) this.#api.HEAPU8.set(file, slots.object);
    try {
      return action(this.#api, slots);
    } finally {
      drive.state.set(this.#api.HEAPU8.subarray(slots.drive, slots.drive + drive.state.length));
      file?.set(this.#api.HEAPU8.subarray(slots.object, slots.object + file.length));
      this.#port.disk = undefined;
    }
  }

  /** Throws what the disk threw during the call that gave `result`, or else the result's own failure. */
  check(result: number): void {
    this.#port.rethrow();
    if (result !== 0) throw new BrownoutError(...(FAILURES[result] ?? ['EIO', `FatFs fails with result ${result}`]));
  }
}

/** An exception must not unwind the C stack, so FatFs sees a disk error and the exception waits until it returns. */
class DiskPort implements DiskIO {
  disk: Disk | undefined;
  readonly #constants: Constants;
  #thrown: { readonly error: unknown } | undefined;

  constructor(constants: Constants) {
    this.#constants = constants;
  }

  rethrow(): void {
    const thrown = this.#thrown;
    this.#thrown = undefined;
    if (thrown) throw thrown.error;
  }

  initialize(): number {
    return 0;
  }

  status(): number {
    return 0;
  }

  read(api: FatFs, _drive: number, buffer: number, sector: number, count: number): number {
    return this.#guard((disk) => api.HEAPU8.set(disk.read(...rangeOf(disk, sector, count)), buffer));
  }

  write(api: FatFs, _drive: number, buffer: number, sector: number, count: number): number {
    return this.#guard((disk) => {
      const [offset, length] = rangeOf(disk, sector, count);
      disk.write(offset, api.HEAPU8.subarray(buffer, buffer + length));
    });
  }

  ioctl(api: FatFs, _drive: number, command: number, buffer: number): number {
    const { CTRL_SYNC, GET_SECTOR_COUNT, GET_SECTOR_SIZE, GET_BLOCK_SIZE } = this.#constants;
    return this.#guard((disk) => {
      const { size, sectorSize, pageSize } = disk;
      if (command === CTRL_SYNC) disk.sync();
      if (command === GET_SECTOR_COUNT) api.setValue(buffer, Math.floor(size / sectorSize), 'i32');
      if (command === GET_SECTOR_SIZE) api.setValue(buffer, sectorSize, 'i16');
      if (command === GET_BLOCK_SIZE) api.setValue(buffer, Math.ceil(pageSize / sectorSize), 'i32');
    });
  }

  #guard(action: (disk: Disk) => void): number {
    if (this.#thrown || !this.disk) return this.#constants.RES_ERROR;
    try {
      action(this.disk);
      return this.#constants.RES_OK;
    } catch (error) {
      this.#thrown = { error };
      return this.#constants.RES_ERROR;
    }
  }
}

function rangeOf({ sectorSize, size }: Disk, sector: number, count: number): [offset: number, length: number] {
  const [offset, length] = [(sector >>> 0) * sectorSize, count * sectorSize];
  if (offset + length > size)
    throw new BrownoutError('EIO', `the FAT volume points to sector ${sector >>> 0}, beyond its disk`);
  return [offset, length];
}
