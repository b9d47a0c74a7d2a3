// `inspect` for Node: it reads and writes the files around `examine`.
import { type DumpSource, readDump } from '../../images/dump/read.js';
import type { BuildFolder } from '../../images/zephyr/build-folder.js';
import { examine } from './examine.js';
import type { InspectOptions } from './options.js';
import type { Inspection } from './result.js';

async function readBuild(folder: string | undefined): Promise<BuildFolder | undefined> {
  return folder === undefined ? undefined : (await import('../../images/zephyr/read.js')).readBuildFolder(folder);
}

/** Shows what a dump holds. Only copies are mounted, so nothing in it is repaired or erased. */
export async function inspect(source: DumpSource, options: InspectOptions = {}): Promise<Inspection> {
  // The schema is slow to load, so it is left out where there is nothing to check.
  const isEmpty = options !== null && Object.values(options).every((value) => value === undefined);
  if (!isEmpty) (await import('./check-options.js')).checkOptions(options);
  const { buildDir, update, extract, ...rest } = options;
  const build = await readBuild(buildDir);
  const next = update && { build: await readBuild(update.buildDir), zephyr: update.zephyr };
  const { inspection, volumes } = await examine(await readDump(source), { ...rest, build, update: next });
  if (extract !== undefined) await (await import('./extract.js')).extractVolumes(extract, volumes);
  return inspection;
}
