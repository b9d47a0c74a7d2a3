import { BrownoutError, isReset, messageOf } from '../../base/errors.js';
import { printable } from '../../base/printable.js';
import { defineActor } from '../context.js';
import type { uartActor } from '../uart.js';
import { Refusal, SHELL_TOPIC, type ShellEvent } from './command.js';
import { complete } from './completion.js';
import { fcbCommands } from './fcb-commands.js';
import { flashCommands } from './flash-commands.js';
import { fsCommands } from './fs-commands.js';
import { gpioCommands } from './gpio-commands.js';
import { Interpreter } from './interpreter.js';
import { kernelCommands } from './kernel-commands.js';
import { KeyDecoder } from './keys.js';
import { type Line, LineEditor, MAX_LINE_BYTES } from './line-editor.js';
import { secureCommands } from './secure-commands.js';
import { settingsCommands } from './settings-commands.js';

export const PROMPT = 'uart:~$ ';
const GROUPS = [settingsCommands, secureCommands, fcbCommands, fsCommands, flashCommands, gpioCommands, kernelCommands];

export const shellActor = defineActor({
  name: 'shell',
  module: import.meta.url,
  start(context, options: { uart: string }) {
    const uart = context.client<typeof uartActor>(options.uart);
    const tell = (event: ShellEvent): Promise<void> => context.emit(SHELL_TOPIC, event);
    const decoder = new KeyDecoder();
    const editor = new LineEditor(PROMPT);
    const interpreter = new Interpreter(
      GROUPS.flatMap((group) => group(context)),
      tell,
    );
    let previous: Promise<unknown> = Promise.resolve();

    async function respond(line: Line): Promise<readonly string[]> {
      try {
        if (line === 'too long')
          throw new BrownoutError('EINVAL', `a line may have ${MAX_LINE_BYTES} bytes; this one was dropped`);
        return await interpreter.run(line.text);
      } catch (error) {
        if (isReset(error)) throw error;
        await tell('failed');
        return error instanceof Refusal ? error.lines : [`error: ${messageOf(error)}`];
      }
    }

    async function pressTab(isWaiting: boolean): Promise<void> {
      const { insert, choices } = await complete(interpreter.commands, editor.beforeCursor, isWaiting);
      editor.insert(insert);
      if (choices) editor.interject(printable(choices));
    }

    async function read(bytes: Uint8Array): Promise<void> {
      const keys = decoder.decode(bytes);
      const lastEnter = keys.lastIndexOf('enter');
      for (const [index, key] of keys.entries()) {
        if (key === 'tab') {
          await pressTab(index > lastEnter);
          continue;
        }
        const line = editor.press(key);
        if (line === undefined) continue;
        await uart.write(editor.takeEcho());
        const output = await respond(line);
        await uart.write(`${output.map((text) => `${printable(text)}\r\n`).join('')}${PROMPT}`);
      }
      const echo = editor.takeEcho();
      if (echo !== '') await uart.write(echo);
    }

    return {
      /** Settles once every line that these bytes complete has been answered. */
      receive(bytes: Uint8Array): Promise<void> {
        const reading = previous.then(() => read(bytes));
        previous = reading.catch(() => undefined);
        return reading;
      },
    };
  },
  calls: ['receive'],
});
