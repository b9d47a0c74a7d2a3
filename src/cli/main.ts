#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import { BrownoutError } from '../base/errors.js';
import { addConsoleCommand } from './commands/console.js';
import { addDemoCommand } from './commands/demo.js';
import { addInspectCommands } from './commands/inspect.js';
import { addBuildCommand } from './commands/provision.js';
import { addRunCommand } from './commands/run.js';
import { addSweepCommands } from './commands/sweep.js';
import { addWearCommand } from './commands/wear.js';
import { Exit, printError } from './terminal.js';

const { version } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8')) as {
  version: string;
};

const program = new Command('brownout')
  .description('A virtual microcontroller board for flash storage.\nExit codes: 0 success, 1 a finding, 2 bad input.')
  .version(version)
  .configureOutput({ outputError: (message) => printError(message.replace(/^error: /, '').trimEnd()) })
  .exitOverride();

for (const add of [
  addDemoCommand,
  addConsoleCommand,
  addRunCommand,
  addInspectCommands,
  addBuildCommand,
  addSweepCommands,
  addWearCommand,
]) {
  add(program);
}

// A reader such as `head` may leave early. The command still writes its files and sets its exit code.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? Exit.success : Exit.badInput;
  } else if (error instanceof BrownoutError) {
    printError(error.code === 'BAD_INPUT' ? error.detail : error.message);
    process.exitCode = Exit.badInput;
  } else if ((error as NodeJS.ErrnoException).code !== 'EPIPE') {
    throw error;
  }
}
