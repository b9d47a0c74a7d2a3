// What the NVS and ZMS back ends share: a name and its value are two entries of the store.
import { BrownoutError, deviceFailure, hasCode } from '../../base/errors.js';
import { printable } from '../../base/printable.js';
import type { FlashArea } from '../flash-area.js';
import { firstPageSize } from '../key-value/sectors.js';
import type { RecoveryOptions } from '../recovery.js';
import { traitsOf } from '../releases.js';
import { decodeName, MAX_NAME_BYTES } from './names.js';

export interface SettingsSectorOptions {
  /** `CONFIG_SETTINGS_*_SECTOR_SIZE_MULT`: pages in a sector. By default 1. */
  readonly sectorSizeMultiplier?: number;
  /** `CONFIG_SETTINGS_*_SECTOR_COUNT`: at most this many sectors. By default 8 on NVS, and all that fit on ZMS. */
  readonly sectorCount?: number;
}

export function settingsSectors(
  area: FlashArea,
  { sectorSizeMultiplier = 1, sectorCount }: SettingsSectorOptions,
  defaultCount: number,
): { sectorSize: number; sectorCount: number } {
  const sectorSize = firstPageSize(area) * sectorSizeMultiplier;
  return { sectorSize, sectorCount: Math.min(sectorCount ?? defaultCount, Math.floor(area.size / sectorSize)) };
}

/** What Zephyr's buffer for a name holds. */
export const READ_NAME_BYTES = 73;

/** A release that bounds names takes a longer one, but never finds it again, so safe recovery refuses that. */
export function maxNameBytesOf({ zephyr, recovery }: RecoveryOptions): number {
  if (!traitsOf(zephyr).settingsBoundsNames) return MAX_NAME_BYTES;
  return recovery === 'zephyr' ? Infinity : READ_NAME_BYTES;
}

/** As in C, a damaged name ends at its first NUL. */
export function storedName(bytes: Uint8Array): string {
  const end = bytes.indexOf(0);
  return decodeName(end < 0 ? bytes : bytes.subarray(0, end));
}

/** Zephyr takes an entry that cannot be read for one that is missing. Safe recovery reports it. */
export function findOrReport(
  store: { find(id: number): Uint8Array | undefined },
  id: number,
  isSafe: boolean,
  name?: string,
): Uint8Array | undefined {
  try {
    return store.find(id);
  } catch (error) {
    const { code, detail } = deviceFailure(error);
    if (!isSafe) return undefined;
    throw new BrownoutError(
      code,
      `cannot read ${name === undefined ? "a setting's name" : printable(name)}: ${detail}`,
    );
  }
}

/** Says which setting a store's refusal is about. */
export function aboutSetting(error: unknown, name: string): unknown {
  if (!hasCode(error, 'ENOSPC', 'EINVAL')) return error;
  return new BrownoutError(error.code, `cannot save ${printable(name)}: ${error.detail}`);
}
