// Which Zephyr a build is of, from the headers that it generates.
import type { Kconfig } from './kconfig.js';

/** Where they lie beside zephyr.dts: from Zephyr 3.7, before it, and among loose files. */
export const HEADER_FOLDERS = ['include/generated/zephyr/', 'include/generated/', ''];

export interface BuildVersion {
  /** As in `4.1.99`. */
  readonly zephyr?: string;
  /** Of the nRF Connect SDK. */
  readonly sdk?: string;
}

/** `name` is what the header's macros start with: `KERNEL` or `NCS`. */
export function versionIn(header: string, name: string): string | undefined {
  const macro = (suffix: string, value: string): string | undefined =>
    new RegExp(`^[ \\t]*#[ \\t]*define[ \\t]+${name}_${suffix}[ \\t]+${value}`, 'm').exec(header)?.[1];
  const [major, minor, patch = '0'] = ['VERSION_MAJOR', 'VERSION_MINOR', 'PATCHLEVEL'].map((suffix) =>
    macro(suffix, '(\\d{1,3})\\b'),
  );
  const spelled = macro('VERSION_STRING', '"v?(\\d{1,3}\\.\\d{1,3}\\.\\d{1,3})\\b');
  return spelled ?? (major && minor && `${major}.${minor}.${patch}`);
}

const OPTIONS_FROM_3_7 = ['BOARD_TARGET', 'BOARD_QUALIFIERS', 'ZMS', 'SECURE_STORAGE', 'FS_LITTLEFS_DISK_VERSION'];

/** For a build that has lost its headers: from 3.7, a .config that names its board and SoC also names the target. */
export const looksOlderThan37 = (config: Kconfig): boolean =>
  config.has('BOARD') && config.has('SOC') && !OPTIONS_FROM_3_7.some((name) => config.has(name));
