import { BrownoutError } from '../../base/errors.js';
import { type ShellCommand, splitWords } from './command.js';

function parseUsage(usage: string): { name: string[]; min: number; max: number } {
  const parts = usage.split(' ');
  const name = parts.filter((part) => /^[a-z]/.test(part));
  const max = parts.length - name.length;
  return { name, min: max - parts.filter((part) => part.startsWith('[')).length, max };
}

function describe(commands: readonly ShellCommand[]): string[] {
  const width = Math.max(...commands.map(({ usage }) => usage.length));
  return commands.map(({ usage, summary }) => `  ${usage.padEnd(width)}  ${summary}`);
}

/** Finds the command that a line names, checks its arguments, and runs it. */
export class Interpreter {
  readonly #commands: readonly ShellCommand[];

  constructor(commands: readonly ShellCommand[]) {
    const help: ShellCommand = {
      usage: 'help [COMMAND]',
      summary: 'List the commands',
      run: async ([word]) => describe(word === undefined ? this.#commands : this.#family(word)),
    };
    this.#commands = [...commands, help];
  }

  async run(line: string): Promise<readonly string[]> {
    const words = splitWords(line);
    if (words[0] === undefined) return [];
    const family = this.#family(words[0]);
    for (const command of family) {
      const { name, min, max } = parseUsage(command.usage);
      if (!name.every((word, index) => word === words[index])) continue;
      const args = words.slice(name.length);
      if (args.length < min || args.length > max) throw new BrownoutError('EINVAL', `usage: ${command.usage}`);
      const output = await command.run(args);
      return Array.isArray(output) ? output : [];
    }
    return [words.length > 1 ? `${words[0]}: unknown parameter: ${words[1]}` : `${words[0]}:`, ...describe(family)];
  }

  #family(word: string): ShellCommand[] {
    const family = this.#commands.filter(({ usage }) => usage.split(' ')[0] === word);
    if (family.length === 0) throw new BrownoutError('ENOENT', `${word}: command not found; try help`);
    return family;
  }
}
