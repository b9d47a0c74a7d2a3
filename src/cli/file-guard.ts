// Tells a command's outputs from its inputs by its flags, so that no command has to remember to compare them.
import type { Command } from 'commander';
import { declareFiles } from '../base/outputs.js';

/** The names of the options and arguments that say where to write. Any other may name an input. */
const OUTPUT_NAME = /^(output|html|junit|images|extract|save-.+)$/;
/** These take a command line with files of its own, as in `--exec 'zephyr.exe --flash=a.bin'`. */
const COMMAND_LINE_NAME = /^(exec|firmware|check)$/;

const textsIn = (value: unknown): string[] => [value].flat().filter((item) => typeof item === 'string');

const pathsIn = (text: string): string[] => [text, ...text.split(/[\s='",]+/)];

/** Runs before every command's action. */
export function guardFiles(command: Command): void {
  const options = command.options
    .filter((option) => !option.argChoices)
    .map((option) => ({ name: option.name(), texts: textsIn(command.getOptionValue(option.attributeName())) }));
  const operands = command.registeredArguments.map((argument, index) => ({
    name: argument.name(),
    texts: textsIn(command.processedArgs[index]),
  }));
  const outputs: string[] = [];
  const inputs: string[] = [];
  for (const { name, texts } of [...operands, ...options]) {
    if (OUTPUT_NAME.test(name)) outputs.push(...texts);
    else inputs.push(...(COMMAND_LINE_NAME.test(name) ? texts.flatMap(pathsIn) : texts));
  }
  declareFiles(outputs, inputs);
}
