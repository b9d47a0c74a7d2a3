// What the Tab key does. A script may also use tabs as spaces, so only the words of a command's name are completed
// there: a name or a path is completed only for someone who pressed Tab and is waiting.
import { nameOf, type ShellCommand } from './command.js';

const MAX_LISTED = 100;

export interface Completion {
  readonly insert: string;
  /** To be shown, if there are several and they have nothing more in common. */
  readonly choices?: string;
}

async function candidates(commands: readonly ShellCommand[], words: string[], isWaiting: boolean): Promise<string[]> {
  const typed = words.slice(0, -1);
  const begun = words.at(-1) ?? '';
  const matching = commands.filter((command) =>
    nameOf(command).every((word, index) => word === (typed[index] ?? word)),
  );
  const names = matching.flatMap((command) => nameOf(command)[typed.length] ?? []);
  const wantsOperand = names.length === 0 && isWaiting;
  const offered = wantsOperand ? await matching[0]?.suggest?.(begun).catch(() => []) : names;
  return [...new Set(offered)].filter((word) => word.startsWith(begun)).sort();
}

function commonStart(words: readonly string[]): string {
  const first = [...(words[0] ?? '')];
  while (!words.every((word) => word.startsWith(first.join('')))) first.pop();
  return first.join('');
}

export async function complete(
  commands: readonly ShellCommand[],
  beforeCursor: string,
  isWaiting: boolean,
): Promise<Completion> {
  const words = beforeCursor.trimStart().split(/ +/);
  const begun = words.at(-1) ?? '';
  const found = await candidates(commands, words, isWaiting);
  if (!isWaiting && (begun === '' || found.includes(begun))) return { insert: ' ' };
  if (found.length === 0) return { insert: isWaiting ? '' : ' ' };
  const rest = commonStart(found)
    .slice(begun.length)
    .replace(/[ "'\\]/g, '\\$&');
  if (found.length === 1) return { insert: found[0]?.endsWith('/') ? rest : `${rest} ` };
  if (rest !== '') return { insert: rest };
  const more = found.length > MAX_LISTED ? [`and ${found.length - MAX_LISTED} more`] : [];
  return { insert: '', choices: [...found.slice(0, MAX_LISTED), ...more].join('  ') };
}
