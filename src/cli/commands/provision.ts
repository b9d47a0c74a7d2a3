import { type Command, Option } from 'commander';
import { defined } from '../../base/objects.js';
import { PRESET_NAMES, type PresetName } from '../../board/presets.js';
import { describeRange } from '../../images/memory-image.js';
import type { CommonOptions, Remarks } from '../../tools/provision/recipe.js';
import { zephyrOption } from '../board-options.js';
import { parseBytes } from '../number-option.js';
import { Progress } from '../progress.js';
import { stoppable } from '../stoppable.js';
import { print, printError, printJson } from '../terminal.js';

const MOUNT_POINTS = { littlefs: '/lfs', fat: '/NAND:' } as const;

interface BuildFlags extends Pick<CommonOptions, 'zephyr' | 'wholeFlash' | 'uf2Family'> {
  readonly output: string;
  readonly buildDir?: string;
  readonly preset?: PresetName;
  readonly deviceId?: string;
  readonly devices?: string;
  readonly merge?: string;
  readonly encoding?: string;
  readonly workers?: number;
  readonly json?: boolean;
  readonly settings?: 'fcb' | 'nvs' | 'zms' | 'file';
  readonly fs?: keyof typeof MOUNT_POINTS;
  readonly partition?: string;
  readonly sectorSize?: number;
  readonly sectorCount?: number;
  readonly fcbMagic?: number;
  readonly baseAddress?: number;
  readonly pageSize?: number;
  readonly writeBlock?: number;
  readonly eraseValue?: number;
  readonly erase: boolean;
}

/** A section only if one of its flags was given, so that the build's own stands otherwise. */
function sectionOf<Section extends object>(section: Section): Section | undefined {
  const options = defined(section);
  return Object.keys(options).length > 0 ? options : undefined;
}

function optionsFrom(values: string, flags: BuildFlags): CommonOptions & { readonly output: string } {
  const { output, buildDir, preset, merge, encoding, partition, sectorSize, sectorCount } = flags;
  const { zephyr, wholeFlash, uf2Family, baseAddress, pageSize, writeBlock: writeBlockSize, eraseValue } = flags;
  const store = sectionOf({ sectorSize, sectorCount });
  const type = flags.fs ?? 'littlefs';
  return {
    values,
    output,
    buildDir,
    preset,
    merge,
    encoding,
    partition,
    zephyr,
    wholeFlash,
    uf2Family,
    part: sectionOf({
      baseAddress,
      pageSize,
      writeBlockSize,
      eraseValue,
      explicitErase: flags.erase ? undefined : false,
    }),
    settings: flags.settings && { backend: flags.settings },
    nvs: store,
    zms: store,
    fcb: sectionOf({ magic: flags.fcbMagic }),
    fs: flags.fs && { mounts: [{ type, path: MOUNT_POINTS[type] }] },
  };
}

function printNotes({ notes, warnings }: Remarks): void {
  for (const note of notes) printError(warnings.includes(note) ? `warning: ${note}` : note);
}

async function buildOne(values: string, flags: BuildFlags): Promise<void> {
  const { buildImage } = await import('../../tools/provision/provision.js');
  const result = await buildImage({ ...optionsFrom(values, flags), deviceId: flags.deviceId });
  printNotes(result);
  if (flags.json) return printJson(result);
  print(
    `Wrote ${result.file}: ${result.size} bytes, read back, sha256 ${result.sha256}`,
    ...result.partitions.map((partition) => `  ${partition.name} at ${describeRange(partition)}`),
    result.zephyr.description,
  );
}

async function buildMany(values: string, devices: string, flags: BuildFlags): Promise<void> {
  const { buildImages } = await import('../../tools/provision/batch.js');
  const progress = new Progress('images');
  const options = { ...optionsFrom(values, flags), devices, workers: flags.workers, onProgress: progress.update };
  const result = await stoppable((signal) => buildImages({ ...options, signal }).finally(() => progress.clear()));
  printNotes(result);
  if (flags.json) return printJson(result);
  print(
    `Images built and read back: ${result.images.length}. Their checksums are in ${result.manifest}`,
    result.zephyr.description,
  );
}

export function addBuildCommand(program: Command): void {
  program
    .command('build')
    .description('build the storage image that a factory flashes')
    .argument('<values>', 'CSV, JSON or YAML with the columns kind, name, encoding and value')
    .requiredOption(
      '-o, --output <path>',
      'a .bin, .hex, .s37 or .uf2 file; with --devices, a folder or out/{{column}}.hex',
    )
    .option('--build-dir <dir>', 'take the partitions and storage options from a Zephyr build folder')
    .addOption(new Option('--preset <name>', 'take them from a preset').choices(PRESET_NAMES))
    .addOption(zephyrOption())
    .addOption(
      new Option('--device-id <hex>', 'the id from which secure storage derives its keys').conflicts('devices'),
    )
    .option('--devices <file>', "make one image for each row, with that row's values and device id")
    .option('--merge <firmware>', 'join the image to this .hex, .s37 or .uf2')
    .option('--whole-flash', 'write a .bin of the whole device, which native_sim can boot, not of the partition')
    .option('--uf2-family <id>', "for a .uf2 (default: the merged firmware's, or the build's)", parseBytes)
    .option('--encoding <name>', 'the code page of files that are not Unicode, such as windows-1251')
    .option('--workers <count>', 'threads for --devices (default: one for each core)', parseBytes)
    .option('--json', 'print JSON')
    .optionsGroup('Where a preset or a build does not say:')
    .addOption(new Option('--settings <backend>', 'the settings back end').choices(['fcb', 'nvs', 'zms', 'file']))
    .addOption(new Option('--fs <type>', 'the file system (default: littlefs)').choices(Object.keys(MOUNT_POINTS)))
    .option('--partition <name>', 'for nvs, zms, fcb and file values (default: storage_partition)')
    .option('--sector-size <bytes>', 'for nvs and zms values (default: a flash page)', parseBytes)
    .option('--sector-count <count>', 'for nvs and zms values (default: all that fit)', parseBytes)
    .option('--fcb-magic <number>', 'for fcb values (default: 0xfcb00001)', parseBytes)
    .optionsGroup('The flash that gets the values, where it was guessed:')
    .option('--base-address <address>', 'where the CPU or the programmer sees its first byte', parseBytes)
    .option('--page-size <bytes>', 'the unit of an erase', parseBytes)
    .option('--write-block <bytes>', 'the unit of a write', parseBytes)
    .option('--erase-value <byte>', '0xff or 0x00', parseBytes)
    .option('--no-erase', 'memory such as RRAM, where a write replaces the bytes')
    .action((values: string, flags: BuildFlags) =>
      flags.devices ? buildMany(values, flags.devices, flags) : buildOne(values, flags),
    );
}
