import type { Command } from 'commander';
import { shellCommand } from '../tools/sweep/wording.js';

/** Flags that choose which cuts are checked or what is written, and so change nothing about one cut. */
const LEFT_OUT = [
  '--replay',
  '--shard',
  '--depth',
  '--workers',
  '--json',
  '--junit',
  '--html',
  '--images',
  '--save-journal',
];

/** The running command once more, for the one cut with this id. */
export function replayCommand(command: Command, cut: string, added: readonly string[] = []): string {
  const words = command.parent?.args.slice(1) ?? [];
  const kept: string[] = [];
  for (let index = 0; index < words.length; index++) {
    const word = words[index] ?? '';
    if (word === '--') {
      kept.push(...words.slice(index));
      break;
    }
    const option = command.options.find(({ long }) => word === long || word.startsWith(`${long}=`));
    const withValue = option?.required && word === option.long ? [word, words[++index] ?? ''] : [word];
    if (!LEFT_OUT.includes(option?.long ?? '')) kept.push(...withValue);
  }
  const place = kept.includes('--') ? kept.indexOf('--') : kept.length;
  return shellCommand(['brownout', command.name(), ...kept.toSpliced(place, 0, ...added, '--replay', cut)]);
}
