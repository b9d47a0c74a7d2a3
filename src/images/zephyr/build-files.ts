// The files of a Zephyr build, wherever they are kept: on disk, or dropped on a page.

/** Paths are relative to the folder that the user named, with `/`, and may start with `../`. */
export interface BuildFiles {
  /** The folders directly inside it. */
  readonly folders: readonly string[];
  has(path: string): boolean;
  read(path: string): Promise<string>;
  /** What messages call a file, or with no path the folder. */
  nameOf(path?: string): string;
}

export const MAX_BUILD_FILE_BYTES = 16 * 1024 * 1024;

const USED_FILE = /(^|\/)(zephyr\.dts|\.config|(ncs_)?version\.h|domains\.yaml|partitions\.yml|pm_static\.yml)$/;

/** Whether a file is one of the few in a build folder that are read. */
export const isBuildFile = (path: string): boolean => USED_FILE.test(path);

function commonFolder(paths: readonly string[]): string {
  const steps = paths[0]?.split('/').slice(0, -1) ?? [];
  const prefixes = steps.map((_, index) => `${steps.slice(0, index + 1).join('/')}/`);
  return prefixes.findLast((prefix) => paths.every((path) => path.startsWith(prefix))) ?? '';
}

/** `texts` holds each file by its path: those of a whole folder, or loose ones such as `zephyr.dts` and `.config`. */
export function buildFilesOf(texts: ReadonlyMap<string, string>): BuildFiles {
  const paths = [...texts.keys()];
  const top = commonFolder(paths);
  const folders = paths.flatMap((path) => /^[^/]+(?=\/)/.exec(path.slice(top.length)) ?? []);
  return {
    folders: [...new Set(folders)],
    has: (path) => texts.has(top + path),
    read: async (path) => texts.get(top + path) ?? '',
    nameOf: (path = '') => (top + path).replace(/\/$/, '') || 'the build folder',
  };
}
