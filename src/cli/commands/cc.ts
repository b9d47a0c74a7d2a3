import type { Command } from 'commander';
import { refuse } from '../../base/errors.js';
import { writeFileAtomically } from '../../base/files.js';
import { addCompilerOptions, type CFlags, cOptionsFrom } from '../c-options.js';
import { addTargetOptions, type TargetFlags, targetFrom } from '../target-options.js';

interface CcFlags extends TargetFlags, CFlags {
  readonly output: string;
}

async function runCc(files: readonly string[], flags: CcFlags): Promise<void> {
  const other = files.find((file) => !/\.c$/i.test(file));
  const c = other === undefined ? cOptionsFrom(files, flags) : undefined;
  if (!c) refuse(String(other), 'is no .c file');
  if (!/\.wasm$/i.test(flags.output)) refuse(flags.output, 'must end in .wasm, by which the other commands know it');
  const { buildWasm } = await import('../../tools/c/wasm-file.js');
  await writeFileAtomically(flags.output, await buildWasm(c, targetFrom(flags)));
}

export function addCcCommand(program: Command): void {
  const command = program
    .command('cc')
    .description('compile your C to a .wasm, which sweep, wear and run take with no compiler')
    .argument('<files...>', 'the .c files')
    .requiredOption('-o, --output <file>', 'the .wasm to write');
  addTargetOptions(addCompilerOptions(command)).action(runCc);
}
