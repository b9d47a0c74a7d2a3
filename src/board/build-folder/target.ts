// From a board's configuration to its target, with the build folder read from disk and its options checked.
import { readBuildFolder } from '../../images/zephyr/read.js';
import { type BoardConfig, checkConfig } from '../config.js';
import { type BuildTarget, checkBuild, targetOf } from './overlay.js';
import { statedSections } from './sections.js';

export type { BuildTarget };

export async function describeTarget(given: BoardConfig): Promise<BuildTarget> {
  const build = given.buildDir === undefined ? undefined : await readBuildFolder(given.buildDir);
  if (build) checkBuild(build, () => checkConfig(statedSections(build)));
  return targetOf(build, given);
}
