import { BrownoutError, isReset, messageOf } from '../../base/errors.js';
import { printable } from '../../base/printable.js';
import { defineActor } from '../context.js';
import type { uartActor } from '../uart.js';
import { fcbCommands } from './fcb-commands.js';
import { flashCommands } from './flash-commands.js';
import { fsCommands } from './fs-commands.js';
import { gpioCommands } from './gpio-commands.js';
import { Interpreter } from './interpreter.js';
import { kernelCommands } from './kernel-commands.js';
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
    const editor = new LineEditor();
    const interpreter = new Interpreter(GROUPS.flatMap((group) => group(context)));
    let previous: Promise<unknown> = Promise.resolve();

    async function respond(line: Line): Promise<readonly string[]> {
      try {
        if (line === 'too long')
          throw new BrownoutError('EINVAL', `a line may have ${MAX_LINE_BYTES} bytes; this one was dropped`);
        return await interpreter.run(line.text);
      } catch (error) {
        if (isReset(error)) throw error;
        return [`error: ${messageOf(error)}`];
      }
    }

    async function read(bytes: Uint8Array): Promise<void> {
      for (const byte of bytes) {
        const line = editor.press(byte);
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
