import type { Command } from 'commander';

/** The library's options whose flags have other names. */
const FLAG_OF_OPTION: Readonly<Record<string, string>> = {
  timeoutSeconds: 'timeout',
  writeBlockSize: 'writeBlock',
  pages: 'flash',
  pageCounts: 'pages',
  stackBytes: 'stack',
};

/** The library's refusals begin with the option at fault. Where the user gave that as a flag, this names the flag. */
export function inTermsOfFlags(refusal: string, command: Command): string {
  const [, field = '', option = ''] =
    /^((?:flash\.|c\.)?([a-zA-Z]+))(?:[.[][\w.[\]]+)? (?:must|does|names|has|is) /.exec(refusal) ?? [];
  const name = Object.hasOwn(FLAG_OF_OPTION, option) ? FLAG_OF_OPTION[option] : option;
  const flag = command.options.find((one) => one.attributeName() === name)?.long;
  if (!name || !flag || command.getOptionValueSource(name) !== 'cli') return refusal;
  // A file may be named like an option.
  return command.args.includes(field) ? refusal : flag + refusal.slice(field.length);
}
