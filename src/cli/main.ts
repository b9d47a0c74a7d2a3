#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import { BrownoutError } from '../base/errors.js';
import { fileError } from '../base/files.js';
import { guardFiles } from './file-guard.js';
import { inTermsOfFlags } from './flag-names.js';
import { Exit, printError } from './terminal.js';

type AddCommands = (program: Command) => void;

/** The commands that each module adds, in the order of the help. */
const MODULES: readonly [names: readonly string[], load: () => Promise<AddCommands>][] = [
  [['demo'], async () => (await import('./commands/demo.js')).addDemoCommand],
  [['console'], async () => (await import('./commands/console.js')).addConsoleCommand],
  [['run'], async () => (await import('./commands/run.js')).addRunCommand],
  [['inspect', 'diff'], async () => (await import('./commands/inspect.js')).addInspectCommands],
  [['inspector'], async () => (await import('./commands/inspector.js')).addInspectorCommand],
  [['build'], async () => (await import('./commands/provision.js')).addBuildCommand],
  [['sweep', 'merge'], async () => (await import('./commands/sweep.js')).addSweepCommands],
  [['wear'], async () => (await import('./commands/wear.js')).addWearCommand],
  [['init'], async () => (await import('./commands/init.js')).addInitCommand],
  [['cc'], async () => (await import('./commands/cc.js')).addCcCommand],
];

/** Loading takes longer than most commands run, so only the help and a misspelt command load every module. */
function modulesFor(word = ''): typeof MODULES {
  if (word === '--version' || word === '-V') return [];
  const named = MODULES.filter(([names]) => names.includes(word));
  return named.length > 0 ? named : MODULES;
}

const { version } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8')) as {
  version: string;
};

const program = new Command('brownout')
  .description('A virtual microcontroller board for flash storage.\nExit codes: 0 success, 1 a finding, 2 bad input.')
  .version(version)
  .configureOutput({ outputError: (message) => printError(message.replace(/^error: /, '').trimEnd()) })
  .exitOverride();

for (const add of await Promise.all(modulesFor(process.argv[2]).map(([, load]) => load()))) add(program);

let running = program;
program.hook('preAction', (_program, command) => {
  running = command;
  return guardFiles(command);
});

// A reader such as `head` may leave early. The command still writes its files and sets its exit code.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code === 'EPIPE') return;
  printError(fileError('write', 'standard output', error).detail);
  process.exit(Exit.badInput);
});

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? Exit.success : Exit.badInput;
  } else if (error instanceof BrownoutError) {
    printError(error.code === 'BAD_INPUT' ? inTermsOfFlags(error.detail, running) : error.message);
    process.exitCode = Exit.badInput;
  } else if ((error as NodeJS.ErrnoException).code !== 'EPIPE') {
    throw error;
  }
}
