import { type Command, Option } from 'commander';
import { addBoardOptions } from '../board-options.js';
import type { ConsoleFlags } from '../console.js';

export function addConsoleCommand(program: Command): void {
  addBoardOptions(program.command('console').description("open the board's shell on UART 0"))
    .option('--image <file>', 'keep the flash in this file, which is saved after each command that changes it')
    .option('--read-only', 'never write the image: changes last only until the console ends')
    .addOption(
      new Option('--stop-on-error', 'stop a script at the first command that fails, and exit with 1').conflicts(
        'listen',
      ),
    )
    .option('--listen <[host:]port>', 'serve the UART over TCP, on 127.0.0.1 unless a host is given; port 0 picks one')
    .action(async (flags: ConsoleFlags) => {
      const { runConsole } = await import('../console.js');
      await runConsole(flags);
    });
}
