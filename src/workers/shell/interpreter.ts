import { BrownoutError } from '../../base/errors.js';
import { nameOf, Refusal, type ShellCommand, type ShellEvent, splitWords } from './command.js';

/** The last words of the commands that write nothing themselves, though they may mount a store. */
const READING_VERBS = /^(list|read|get|info|page_info|ls|cat|statvfs|ps|uptime|reboot|help|exit)$/;

function checkArguments(command: ShellCommand, count: number): void {
  const parts = command.usage.split(' ').slice(nameOf(command).length);
  const min = parts.filter((part) => !part.startsWith('[')).length;
  const max = command.usage.endsWith('...') ? Number.POSITIVE_INFINITY : parts.length;
  if (count < min || count > max) throw new BrownoutError('EINVAL', `usage: ${command.usage}`);
}

function describe(commands: readonly ShellCommand[]): string[] {
  const width = Math.max(...commands.map(({ usage }) => usage.length));
  return commands.map(({ usage, summary }) => `  ${usage.padEnd(width)}  ${summary}`);
}

/** Finds the command that a line names, checks its arguments, and runs it. */
export class Interpreter {
  readonly commands: readonly ShellCommand[];
  readonly #tell: (event: ShellEvent) => Promise<void>;

  constructor(commands: readonly ShellCommand[], tell: (event: ShellEvent) => Promise<void>) {
    const help: ShellCommand = {
      usage: 'help [COMMAND]',
      summary: 'List the commands',
      run: async ([word]) => describe(word === undefined ? this.commands : this.#family(word)),
    };
    const exit: ShellCommand = { usage: 'exit', summary: 'Leave the console', run: () => tell('exit') };
    this.commands = [...commands, help, exit];
    this.#tell = tell;
  }

  async run(line: string): Promise<readonly string[]> {
    const words = line.trimStart().startsWith('#') ? [] : splitWords(line);
    const [first, second] = words;
    if (first === undefined) return [];
    const family = this.#family(first);
    const command = family.find((each) => nameOf(each).every((word, index) => word === words[index]));
    if (!command) {
      const problem = second === undefined ? `${first}:` : `${first}: unknown parameter: ${second}`;
      throw new Refusal(problem, ...describe(family));
    }
    const name = nameOf(command);
    const args = words.slice(name.length);
    checkArguments(command, args.length);
    if (!READING_VERBS.test(name.at(-1) ?? '')) await this.#tell('writing');
    const output = await command.run(args);
    return Array.isArray(output) ? output : [];
  }

  #family(word: string): ShellCommand[] {
    const family = this.commands.filter((command) => nameOf(command)[0] === word);
    if (family.length === 0) throw new BrownoutError('ENOENT', `${word}: command not found; try help`);
    return family;
  }
}
