// Starts a store as Zephyr does: the real mount and load, with Zephyr's recovery, on a copy of its bytes.
import { bytesEqual, hexNumber, toBytes } from '../../../base/bytes.js';
import { BrownoutError, ifPossible } from '../../../base/errors.js';
import { Flash } from '../../../drivers/flash/flash.js';
import type { MemoryImage } from '../../../images/memory-image.js';
import { FlashArea } from '../../../storage/flash-area.js';
import type { FileSystem } from '../../../storage/fs/file-system.js';
import { FaultWatch, type KnownFault } from '../../../storage/known-faults.js';
import type { Nvs } from '../../../storage/nvs/nvs.js';
import type { SettingsBackend } from '../../../storage/settings/backend.js';
import { findOrReport } from '../../../storage/settings/key-value-entries.js';
import type { Zms } from '../../../storage/zms/zms.js';
import { isVolume, type MountOptions, pageRuns, type StorePlan } from '../store.js';

const MOUNT_POINT = '/volume';
/** For the values that a trial adds. */
export const TRIAL_ID = 0x7ffe;
/** Too long to lie inside an entry of ZMS, and short enough for the smallest sector. */
const TRIAL_VALUE = toBytes('next write');

/** Values by a setting's name, by id, or for the entries of an FCB, by address. */
export type Values = Map<string, Uint8Array>;

export interface Start {
  /** What the load delivered, up to its failure if it had one. */
  readonly values: Values;
  readonly failure?: { readonly stage: 'mount' | 'load'; readonly error: BrownoutError };
  /** The offsets of the mount's erases. */
  readonly erased: readonly number[];
  /** The known fault of Zephyr's that it ran into. */
  readonly fault?: KnownFault;
}

/** A store that can be started. Each is loaded only when a dump has one. */
interface Startable {
  mount(): void;
  load(into: Values): void;
}

export class Copy {
  readonly #plan: StorePlan;
  readonly #options: MountOptions;
  readonly #flash: Flash;
  readonly #area: FlashArea;

  /** Where the dump lacks bytes of `plan`, the copy is erased. */
  constructor(plan: StorePlan, image: MemoryImage, zephyr: string | undefined) {
    const { writeBlockSize, eraseValue, explicitErase = true, sectors } = plan;
    this.#plan = plan;
    this.#options = { ...plan.options, zephyr, recovery: 'zephyr' };
    const pages = plan.flash?.pages ?? pageRuns(sectors);
    this.#flash = new Flash({ ...plan.flash, pages, writeBlockSize, eraseValue, explicitErase }, { isShared: false });
    for (const { address, bytes } of image.within(plan)) this.#flash.load(bytes, address - plan.address);
    this.#area = new FlashArea(this.#flash, { name: 'the partition' });
  }

  /** Mounts the settings, and loads them. */
  async startSettings(): Promise<Start> {
    const backend = await this.#backend();
    return this.#start({
      mount: () => backend.mount(),
      load(into) {
        for (const { name, value } of backend.load()) into.set(name, value);
      },
    });
  }

  /** Mounts the store itself, and reads each entry. A volume is only mounted. */
  async startStore(): Promise<Start> {
    const { format, address, sectors } = this.#plan;
    if (isVolume(format)) return this.#start({ mount: (await this.#volume()).mount, load: () => undefined });
    if (format === 'fcb') {
      const fcb = new (await import('../../../storage/fcb/fcb.js')).Fcb(this.#area, { ...this.#options, sectors });
      return this.#start({
        mount: () => fcb.init(),
        load(into) {
          for (const { sector, offset, data } of fcb.walk())
            into.set(hexNumber(address + (sectors[sector]?.offset ?? 0) + offset), data);
        },
      });
    }
    const store = await this.#keyValueStore();
    return this.#start({
      mount: () => store.mount(),
      load(into) {
        for (const id of store.ids()) {
          const value = findOrReport(store, id as number, false);
          if (value) into.set(hexNumber(id), value);
        }
      },
    });
  }

  /**
   * Adds a small value to NVS, and takes it round its sectors twice, as ordinary use does in time. It stops where Zephyr
   * would fail. Gives the known fault that it ran into.
   */
  async collectEverySector(): Promise<KnownFault | undefined> {
    const store = await this.#keyValueStore();
    const watch = new FaultWatch(this.#flash);
    ifPossible(() => {
      store.mount();
      ifPossible(() => store.write(TRIAL_ID, TRIAL_VALUE.subarray(0, 1)));
      for (let round = 0; round < 2 * this.#plan.sectors.length; round++) store.useNextSector();
    });
    return watch.cause();
  }

  /** Whether NVS or ZMS still has a new value after the next start. A store that is full refuses it, which is no loss. */
  async keepsNextWrite(): Promise<boolean> {
    const store = await this.#keyValueStore();
    try {
      store.mount();
      store.write(TRIAL_ID, TRIAL_VALUE);
      store.mount();
      return bytesEqual(store.read(TRIAL_ID), TRIAL_VALUE);
    } catch (error) {
      if (!(error instanceof BrownoutError)) throw error;
      return error.code === 'ENOSPC';
    }
  }

  async #keyValueStore(): Promise<Nvs | Zms> {
    if (this.#plan.format === 'nvs')
      return new (await import('../../../storage/nvs/nvs.js')).Nvs(this.#area, this.#sectorOptions());
    return new (await import('../../../storage/zms/zms.js')).Zms(this.#area, this.#sectorOptions());
  }

  /** Each sector is one page of the copy. */
  #sectorOptions(): MountOptions & { sectorSize?: number; sectorCount: number } {
    const { sectors } = this.#plan;
    return { ...this.#options, sectorSizeMultiplier: 1, sectorSize: sectors[0]?.size, sectorCount: sectors.length };
  }

  async #volume(): Promise<{ files: FileSystem; mount(): void }> {
    const { format: type } = this.#plan;
    const files = new (await import('../../../storage/fs/file-system.js')).FileSystem({ recovery: 'zephyr' });
    if (type === 'fat') files.register(type, await (await import('../../../storage/fs/fat/fat.js')).loadFat());
    return {
      files,
      mount: () => files.mount({ ...this.#options, type, path: MOUNT_POINT, area: this.#area, format: false }),
    };
  }

  async #backend(): Promise<Pick<SettingsBackend, 'mount' | 'load'>> {
    const { format, settingsPath } = this.#plan;
    const [area, options] = [this.#area, this.#sectorOptions()];
    if (format === 'nvs')
      return new (await import('../../../storage/settings/nvs-backend.js')).NvsBackend(area, options);
    if (format === 'zms')
      return new (await import('../../../storage/settings/zms-backend.js')).ZmsBackend(area, options);
    if (format === 'fcb')
      return new (await import('../../../storage/settings/fcb-backend.js')).FcbBackend(area, options);
    const { files, mount } = await this.#volume();
    const { FileBackend } = await import('../../../storage/settings/file-backend.js');
    const backend = new FileBackend(files, { path: MOUNT_POINT + settingsPath, recovery: 'zephyr' });
    return { mount, load: () => backend.load() };
  }

  #start(store: Startable): Start {
    const values: Values = new Map();
    const erased: number[] = [];
    this.#flash.probe = { onOperation: ({ kind, offset }) => kind === 'erase' && erased.push(offset) };
    const watch = new FaultWatch(this.#flash);
    let stage: 'mount' | 'load' = 'mount';
    try {
      store.mount();
      stage = 'load';
      this.#flash.probe = undefined;
      store.load(values);
      return { values, erased, fault: watch.cause() };
    } catch (error) {
      if (!(error instanceof BrownoutError)) throw error;
      return { values, erased, failure: { stage, error }, fault: watch.cause() };
    }
  }
}
