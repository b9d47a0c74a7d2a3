// Finds and reads the files of a Zephyr build.
import { existsSync, readdirSync, statSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { refuseAt } from '../refusal.js';
import { readText } from '../text.js';
import { fieldText, parseYaml } from '../yaml.js';
import { Devicetree } from './devicetree.js';
import { type FlashLayout, flashLayoutOf, nameOf } from './flash-layout.js';
import { Kconfig } from './kconfig.js';
import { managedPartitions } from './partition-manager.js';

const MAX_FILE_BYTES = 16 * 1024 * 1024;
/** Images of a sysbuild that are not the application. */
const HELPER_IMAGES = /^(mcuboot|b0n?|s1_image|tfm|hci_\w+|ipc_radio|empty_\w+|802154_rpmsg|_sysbuild)$/;

export interface BuildFolder extends FlashLayout {
  readonly tree: Devicetree;
  readonly config: Kconfig;
  /** Whether the partitions are the Partition Manager's. */
  readonly isManaged: boolean;
}

const read = (path: string): Promise<string> => readText(path, { asciiOnly: true }, MAX_FILE_BYTES);

/** The folder that holds zephyr.dts, in an image's build folder. */
const outputsIn = (folder: string): string | undefined =>
  [join(folder, 'zephyr'), folder].find((candidate) => existsSync(join(candidate, 'zephyr.dts')));

async function applicationIn(folder: string): Promise<string> {
  const domains = join(folder, 'domains.yaml');
  const main = existsSync(domains) ? fieldText(parseYaml(await read(domains), domains), 'default') : undefined;
  // The paths in domains.yaml are those of the machine that built it, so only the name is used.
  const named = (main && outputsIn(join(folder, basename(main)))) || outputsIn(folder);
  if (named) return named;
  const images = readdirSync(folder).filter((name) => !HELPER_IMAGES.test(name) && outputsIn(join(folder, name)));
  if (images.length > 1) refuseAt({ file: folder }, `it holds the images ${images.join(', ')}; name the folder of one`);
  const only = images[0] && outputsIn(join(folder, images[0]));
  return only || refuseAt({ file: folder }, 'it is not a Zephyr build folder: there is no zephyr/zephyr.dts in it');
}

/** Sysbuild keeps partitions.yml one level above the image. */
function partitionFileFor(outputs: string, config: Kconfig): string | undefined {
  if (config.flag('PARTITION_MANAGER_ENABLED') === false) return undefined;
  const image = basename(resolve(outputs)) === 'zephyr' ? join(outputs, '..') : outputs;
  const top = join(image, '..');
  const hasTop = existsSync(join(top, 'domains.yaml')) || config.flag('PARTITION_MANAGER_ENABLED') === true;
  return ['partitions.yml', 'pm_static.yml']
    .flatMap((name) => [image, ...(hasTop ? [top] : [])].map((folder) => join(folder, name)))
    .find((path) => existsSync(path));
}

/** `folder` is a build folder, its `zephyr` subfolder, or the top folder of a sysbuild. */
export async function readBuildFolder(folder: string): Promise<BuildFolder> {
  if (!existsSync(folder)) refuseAt({ file: folder }, 'there is no such build folder');
  if (!statSync(folder).isDirectory()) refuseAt({ file: folder }, 'it is a file; name the build folder that holds it');
  const outputs = await applicationIn(folder);
  const [treeFile, configFile] = [join(outputs, 'zephyr.dts'), join(outputs, '.config')];
  const tree = new Devicetree(await read(treeFile), treeFile);
  const config = new Kconfig(existsSync(configFile) ? await read(configFile) : '', configFile);
  const layout = flashLayoutOf(tree, config);
  const beside = join(folder, 'partitions.yml');
  const managed = existsSync(beside) ? beside : partitionFileFor(outputs, config);
  if (managed === undefined) return { ...layout, tree, config, isManaged: false };
  const external = tree.chosen('nordic,pm-ext-flash');
  const regions = new Map([
    ['flash_primary', layout.devices[0]],
    ['external_flash', layout.devices.find(({ name }) => external && name === nameOf(external))],
  ]);
  return {
    ...layout,
    partitions: managedPartitions(await read(managed), managed, regions),
    tree,
    config,
    isManaged: true,
  };
}
