import type { BoardConfig } from '../config.js';

/** The configuration that a Zephyr build folder implies, under what the user gave outright. */
export async function withBuildFolder(config: BoardConfig): Promise<BoardConfig> {
  if (config.buildDir === undefined) return config;
  const { describeTarget } = await import('./target.js');
  return (await describeTarget(config)).config;
}
