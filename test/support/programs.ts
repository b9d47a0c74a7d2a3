// Outside programs that some tests need. `npm test` must pass without them, and CI must not.
import { existsSync } from 'node:fs';
import path from 'node:path';

/** With the folders where Debian keeps programs such as fsck.fat. */
export const SEARCH_PATH = [process.env.PATH, '/usr/sbin', '/sbin'].join(path.delimiter);

/** The path of the first of these programs that is installed. */
export function findProgram(...names) {
  const folders = SEARCH_PATH.split(path.delimiter);
  return names.flatMap((name) => folders.map((folder) => path.join(folder, name))).find(existsSync);
}

export const CHROMIUM = ['chromium', 'chromium-browser'];

/**
 * Gives a function that declares tests as `test` does. Where a program is missing they are skipped aloud, or fail under
 * CI. A list in place of a name means any one of those programs.
 */
export function needing(test, ...programs) {
  const missing = programs.map((names) => [names].flat()).filter((names) => !findProgram(...names));
  const reason = `${missing.map(([name]) => name).join(' and ')} is not installed`;
  return (name, body) => {
    if (missing.length === 0) return test(name, body);
    if (process.env.CI) {
      return test(name, () => {
        throw new Error(reason);
      });
    }
    console.log(`Skipped, since ${reason}: ${name}`);
    return test.skip(name, body);
  };
}
