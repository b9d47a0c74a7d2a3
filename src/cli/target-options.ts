// The flags with which sweep and wear choose a part and a partition.
import { type Command, InvalidArgumentError, Option } from 'commander';
import { defined } from '../base/objects.js';
import type { BoardConfig } from '../board/config.js';
import { PRESET_NAMES } from '../board/presets.js';
import type { FlashOptions, PageRun } from '../drivers/flash/spec.js';
import { ITS_STORE_NAMES } from '../tools/workload/store.js';
import type { TargetOptions } from '../tools/workload/target.js';
import { type BoardFlags, boardConfigFrom, recoveryOption, zephyrOption } from './board-options.js';

export interface TargetFlags
  extends BoardFlags,
    Pick<TargetOptions, 'itsStore' | 'partition'>,
    Pick<FlashOptions, 'eraseValue' | 'rewriteLimit' | 'endurance'> {
  readonly flash?: readonly PageRun[];
  readonly writeBlock?: number;
  readonly erase: boolean;
}

export function wholeNumber(text: string): number {
  if (/^(\d+|0x[\da-f]+)$/i.test(text.trim())) return Number(text);
  throw new InvalidArgumentError('It must be a whole number.');
}

export function commaList<Item>(parse: (text: string) => Item): (text: string, earlier?: Item[]) => Item[] {
  return (text, earlier = []) => [...earlier, ...text.split(',').map((item) => parse(item.trim()))];
}

function pageRuns(text: string): PageRun[] {
  return text.split('+').map((run) => {
    const [, count, size, kibi] = /^(\d+)\s*[x×]\s*(0x[\da-f]+|\d+)\s*(k|kb|kib)?$/i.exec(run.trim()) ?? [];
    if (!count) throw new InvalidArgumentError('It must be pages and their size, such as 3x512, 8x4k or 4x16k+1x64k.');
    return { count: Number(count), size: Number(size) * (kibi ? 1024 : 1) };
  });
}

export function addTargetOptions(command: Command): Command {
  command
    .addOption(new Option('--its-store <name>', 'where ITS keeps its entries (default: zms)').choices(ITS_STORE_NAMES))
    .addOption(zephyrOption())
    .addOption(recoveryOption())
    .optionsGroup('The flash:')
    .addOption(new Option('--preset <name>', 'the part (default: native_sim)').choices(PRESET_NAMES))
    .option('--build-dir <dir>', 'take the flash, partitions and storage options from a Zephyr build folder')
    .option('--image <file>', 'start from this dump, which is not changed')
    .option('--partition <name>', "the partition (default: the store's own, or storage_partition)");
  return addFlashOptions(command).option('--device-id <hex>', 'the id from which secure storage derives its keys');
}

/** For a part that has no preset. */
export function addFlashOptions(command: Command): Command {
  return command
    .option('--flash <pages>', 'the pages of the partition, such as 3x512 or 8x4k', pageRuns)
    .option('--write-block <bytes>', 'the unit of a write', wholeNumber)
    .option('--no-erase', 'memory such as RRAM, where a write replaces the bytes')
    .option('--erase-value <byte>', '0xff or 0x00', wholeNumber)
    .option('--rewrite-limit <writes>', 'how often a word may be programmed between erases', wholeNumber);
}

export function targetFrom(flags: TargetFlags): TargetOptions {
  const { itsStore, partition, flash: pages, writeBlock: writeBlockSize, eraseValue, rewriteLimit, endurance } = flags;
  const explicitErase = flags.erase && undefined;
  const flash = defined({ pages, writeBlockSize, explicitErase, eraseValue, rewriteLimit, endurance });
  const base: BoardConfig = Object.keys(flash).length > 0 ? { flash } : {};
  return { itsStore, partition, board: boardConfigFrom(flags, base) };
}
