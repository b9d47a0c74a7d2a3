// The flags of `sweep` that are about a firmware, its journal and its console.

import type { Command } from 'commander';
import { defined } from '../base/objects.js';
import type { FirmwareOptions } from '../tools/firmware/options.js';
import { wholeNumber } from './target-options.js';

export interface FirmwareFlags extends Omit<FirmwareOptions, 'runSeconds'> {
  readonly runFor?: number;
}

const repeated = (text: string, earlier: readonly string[] = []): string[] => [...earlier, text];

export function addFirmwareOptions(command: Command): Command {
  return command
    .optionsGroup('Your native_sim firmware:')
    .option('--firmware [command]', "cut the own writes of the build's zephyr.exe, or of 'PROGRAM ARGS --flash={}'")
    .option('--boots <count>', 'boots to record, one after the other (default: 1)', wholeNumber)
    .option('--run-for <seconds>', 'simulated time of each boot (default: 2, more with --input)', Number)
    .option('--input <file>', 'type this into its console in each boot')
    .option('--check <command>', 'boot this after each cut, in place of the firmware')
    .option('--check-input <file>', 'type this after each cut, in place of --input')
    .option('--save-journal <file>', 'save its writes and erases as text')
    .option('--journal <file>', "cut the writes in a saved journal or a device's log")
    .optionsGroup('The output of --firmware or --exec (each may be repeated):')
    .option('--fail-on <regex>', 'a cut fails if the output matches', repeated)
    .option('--expect <regex>', 'a cut fails unless the output matches', repeated)
    .option('--ignore <regex>', 'lines that are no errors, and stored keys that are not compared', repeated);
}

export function firmwareFrom(flags: FirmwareFlags): FirmwareOptions {
  const { firmware, boots, runFor: runSeconds, input, check, checkInput, saveJournal, journal } = flags;
  const { failOn, expect, ignore } = flags;
  return defined({
    firmware,
    boots,
    runSeconds,
    input,
    check,
    checkInput,
    saveJournal,
    journal,
    failOn,
    expect,
    ignore,
  });
}
