// Compiles C with a `main` into a task for a board.
import { refuse } from '../base/errors.js';
import { MAX_UARTS } from '../board/modules/register-ports.js';
import { check, integer, section, text } from '../board/schema.js';
import { Wasm } from '../guest/wasm/runtime.js';
import { cTaskActor } from '../workers/tasks/c/actor.js';
import type { CTaskOptions } from '../workers/tasks/c/requests.js';
import type { TaskConfig } from '../workers/tasks/define.js';
import { uartName } from '../workers/uart.js';
import type { COptions } from './c/options.js';
import { type CPlace, prepareGuest } from './c/program.js';

export interface CTaskSource extends COptions, CPlace {
  /** By default the first source's, with its extension. */
  readonly name?: string;
  /** The port of `printf` and `getchar`. By default 0. */
  readonly consoleUart?: number;
}

const SETTINGS = section<Pick<CTaskSource, 'name' | 'consoleUart'>>({
  name: text,
  consoleUart: integer(0, MAX_UARTS - 1),
});

export async function compileTask(source: CTaskSource): Promise<TaskConfig> {
  const { name, board, partition, consoleUart = 0, ...c } = source;
  check(SETTINGS, { name, consoleUart }, 'defineCTask');
  const setup = await prepareGuest(c, { board, partition });
  const { program, layout } = setup;
  if (!program.functions.includes('main')) refuse(program.name, 'has no main, so it cannot run as a task');
  const imports = Wasm.Module.imports(new Wasm.Module(program.wasm)).map((one) => one.name);
  const changesFlash = imports.some((one) => /(flash|device|msc)_.*(write|erase)/i.test(one));
  const readsConsole = imports.includes('getchar') || imports.includes('stdio_available');
  return {
    task: cTaskActor,
    name: name ?? program.name,
    options: { setup, consoleUart, readsConsole } satisfies CTaskOptions,
    needs: [uartName(consoleUart)],
    partitions: changesFlash ? [layout.partition.id] : [],
  };
}
