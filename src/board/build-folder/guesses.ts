// What is only assumed about a build's flash, as plain sentences.
import type { BuildDevice, GuessedFigure } from '../../images/zephyr/flash-device.js';
import { findPartition, type PartitionKey } from '../../storage/flash-map.js';
import { resolveLayout } from '../layout.js';
import type { BuildLayout } from './layout.js';

export function describeGuess({ name, flash }: BuildDevice, figure: GuessedFigure): string {
  if (figure === 'baseAddress') return `${name} has no known CPU address, so its addresses are offsets into the chip`;
  if (figure === 'pageSize') return `${name} has no page size; ${flash.pages[0]?.size} was assumed`;
  return `${name} has no write block size; ${flash.writeBlockSize} was assumed`;
}

/** Those that change how a store lays out its data. */
export const guessedGeometry = (device: BuildDevice): string[] =>
  device.guessed.filter((figure) => figure !== 'baseAddress').map((figure) => describeGuess(device, figure));

/** What a verdict on a store in this partition rests on. Nothing without a build folder. */
export function guessesAbout({ config, chips }: Pick<BuildLayout, 'config' | 'chips'>, key: PartitionKey): string[] {
  const { devices, partitions } = resolveLayout(config);
  const device = devices.find(({ name }) => name === findPartition(partitions, key)?.device);
  const chip = device && chips.get(device.name);
  if (!device || !chip) return [];
  const { explicitErase, rewriteLimit } = device.spec;
  const isLimitUnknown = explicitErase && rewriteLimit === Infinity && chip.flash.rewriteLimit === undefined;
  const limit = `${chip.name} has no known limit on writes to a word between erases, so none was assumed`;
  return [...guessedGeometry(chip), ...(isLimitUnknown ? [limit] : [])];
}
