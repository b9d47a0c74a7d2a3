import type { FatFs } from 'js-fatfs';
import { readU32 } from '../../../base/bytes.js';
import { BrownoutError, hasCode } from '../../../base/errors.js';
import { ancestorsOf } from '../paths.js';
import type { DirectoryEntry, OpenFlags, Volume, VolumeStats } from '../volume.js';
import { AllocationTable, FIRST_CLUSTER_OFFSET } from './chains.js';
import type { Disk } from './disk.js';
import { FatFile } from './file.js';
import { BUFFER_BYTES, type Drive, type FatLibrary, type Slots } from './library.js';

const DRIVE = '0:';
const isRoot = (path: string): boolean => /^[/\\]*$/.test(path);

export class FatVolume implements Volume {
  readonly table: AllocationTable;
  readonly #library: FatLibrary;
  readonly #drive: Drive;
  readonly #isSafe: boolean;
  /** The identity of each open file, and whether it may be written. */
  readonly #openFiles = new Set<{ readonly identity: string; readonly writes: boolean }>();

  constructor(library: FatLibrary, disk: Disk, isSafe: boolean) {
    this.#library = library;
    this.#drive = { disk, state: new Uint8Array(library.constants.sizeof_FATFS) };
    this.#isSafe = isSafe;
    this.table = new AllocationTable(this.#drive);
  }

  mount(): void {
    this.#call((api, { drive }) => api.f_mount(drive, DRIVE, 1));
  }

  /** As Zephyr does: no partition table, and one FAT. */
  format(rootEntries: number): void {
    const { FM_ANY, FM_SFD } = this.#library.constants;
    const parameters = { fmt: FM_ANY | FM_SFD, n_fat: 1, align: 0, n_root: rootEntries, au_size: 0 };
    this.#call((api, { buffer }) => api.f_mkfs(DRIVE, parameters, buffer, BUFFER_BYTES));
  }

  unmount(): void {
    this.#drive.disk.sync();
  }

  open(path: string, { read, write = false, create, append = false }: OpenFlags): FatFile {
    const { FA_READ, FA_WRITE, FA_OPEN_ALWAYS, sizeof_FIL } = this.#library.constants;
    this.#checkNotOpen(path, write);
    const state = new Uint8Array(sizeof_FIL);
    const mode = (read ? FA_READ : 0) | (write ? FA_WRITE : 0) | (create ? FA_OPEN_ALWAYS : 0);
    this.#call((api, { object }) => api.f_open(object, DRIVE + path, mode), state);
    this.table.chain(readU32(state, FIRST_CLUSTER_OFFSET));
    const use = { identity: this.#isSafe ? this.#identityOf(path) : path, writes: write };
    this.#openFiles.add(use);
    return new FatFile(this.#library, this.#drive, state, append, () => this.#openFiles.delete(use));
  }

  list(path: string): DirectoryEntry[] {
    const first = this.#directoryCluster(path);
    if (!isRoot(path) && ['/', ...ancestorsOf(path)].some((above) => this.#directoryCluster(above) === first)) {
      throw new BrownoutError('EIO', 'the directory points to one above it');
    }
    this.table.chain(first);
    return this.#library.use(this.#drive, undefined, (api, { object, info }) => {
      const entries: DirectoryEntry[] = [];
      this.#library.check(api.f_opendir(object, DRIVE + path));
      for (;;) {
        this.#library.check(api.f_readdir(object, info));
        if (api.FILINFO_fname(info) === '') return entries;
        entries.push(this.#entryIn(api, info));
      }
    });
  }

  stat(path: string): DirectoryEntry {
    // Zephyr reports the mount point as missing, which keeps settings from starting on FAT.
    if (this.#isSafe && isRoot(path)) return { name: '/', kind: 'directory', size: 0 };
    return this.#library.use(this.#drive, undefined, (api, { info }) => {
      this.#library.check(api.f_stat(DRIVE + path, info));
      return this.#entryIn(api, info);
    });
  }

  mkdir(path: string): void {
    this.#call((api) => api.f_mkdir(DRIVE + path));
  }

  unlink(path: string): void {
    this.#checkNotOpen(path, true);
    this.#call((api) => api.f_unlink(DRIVE + path));
  }

  // FatFs does not replace, so Zephyr removes the target first: even if the source is missing, or is the target.
  rename(from: string, to: string): void {
    const target = this.#find(() => this.#identityOf(to));
    const source = this.#isSafe ? this.#identityOf(from) : undefined;
    if (source !== undefined) this.#checkRename(source, from, to);
    if (target !== undefined && target !== source) this.unlink(to);
    this.#call((api) => api.f_rename(DRIVE + from, DRIVE + to));
  }

  statvfs(): VolumeStats {
    const freeBlocks = this.#library.use(this.#drive, undefined, (api, { results }) => {
      this.#library.check(api.f_getfree(DRIVE, results, results + 4));
      return api.getValue(results, 'i32');
    });
    const { clusterSize, clusterCount } = this.table;
    return { transferSize: this.#drive.disk.sectorSize, blockSize: clusterSize, blockCount: clusterCount, freeBlocks };
  }

  /** The clusters of a file or a directory. */
  clustersOf(path: string, kind: DirectoryEntry['kind']): Set<number> {
    if (kind === 'directory') return this.table.chain(this.#directoryCluster(path));
    const state = new Uint8Array(this.#library.constants.sizeof_FIL);
    this.#call((api, { object }) => api.f_open(object, DRIVE + path, 0), state);
    return this.table.chain(readU32(state, FIRST_CLUSTER_OFFSET));
  }

  #checkRename(source: string, from: string, to: string): void {
    this.#checkNotOpen(from, true);
    if (ancestorsOf(to.replaceAll('\\', '/')).some((above) => this.#identityOf(above) === source)) {
      throw new BrownoutError('EINVAL', 'it cannot move into itself');
    }
  }

  /** FatFs as Zephyr builds it has no locks, and a change to a file that is open elsewhere corrupts the volume. */
  #checkNotOpen(path: string, changes: boolean): void {
    if (!this.#isSafe || this.#openFiles.size === 0) return;
    const identity = this.#find(() => this.#identityOf(path));
    if ([...this.#openFiles].some((use) => use.identity === identity && (changes || use.writes))) {
      throw new BrownoutError('EBUSY', 'it is open, and FAT allows one writer or several readers');
    }
  }

  /** The same for every spelling of a path: its directory's cluster and its short name. */
  #identityOf(path: string): string {
    const directory = this.#directoryCluster(ancestorsOf(path.replaceAll('\\', '/')).at(-1) ?? '/');
    return this.#library.use(this.#drive, undefined, (api, { info }) => {
      this.#library.check(api.f_stat(DRIVE + path, info));
      return `${directory}/${api.FILINFO_altname(info) || api.FILINFO_fname(info)}`;
    });
  }

  #directoryCluster(path: string): number {
    const state = new Uint8Array(this.#library.constants.sizeof_DIR);
    this.#call((api, { object }) => api.f_opendir(object, DRIVE + path), state);
    return readU32(state, FIRST_CLUSTER_OFFSET) || this.table.rootCluster;
  }

  #find<Result>(lookUp: () => Result): Result | undefined {
    try {
      return lookUp();
    } catch (error) {
      if (hasCode(error, 'ENOENT')) return undefined;
      throw error;
    }
  }

  #entryIn(api: FatFs, info: number): DirectoryEntry {
    const name = api.FILINFO_fname(info);
    const isDirectory = (api.FILINFO_fattrib(info) & this.#library.constants.AM_DIR) !== 0;
    return isDirectory ? { name, kind: 'directory', size: 0 } : { name, kind: 'file', size: api.FILINFO_fsize(info) };
  }

  #call(call: (api: FatFs, slots: Slots) => number, object?: Uint8Array): void {
    this.#library.use(this.#drive, object, (api, slots) => this.#library.check(call(api, slots)));
  }
}
