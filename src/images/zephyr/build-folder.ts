// Finds the application among the files of a Zephyr build, and parses them. Nothing here needs Node.
import { refuseAt } from '../refusal.js';
import type { BuildFiles } from './build-files.js';
import { Devicetree, nameOf } from './devicetree.js';
import { type FlashLayout, flashLayoutOf } from './flash-layout.js';
import { Kconfig } from './kconfig.js';
import { type BuildVersion, HEADER_FOLDERS, versionIn } from './version.js';

/** Images of a sysbuild that are not the application. */
const HELPER_IMAGES = /^(mcuboot|b0n?|s1_image|tfm|hci_\w+|ipc_radio|empty_\w+|802154_rpmsg|_sysbuild)$/;

export interface BuildFolder extends FlashLayout {
  /** What messages call it. */
  readonly name: string;
  /** The files that were read, as messages call them. */
  readonly sources: readonly string[];
  readonly tree: Devicetree;
  readonly config: Kconfig;
  readonly version: BuildVersion;
  /** Whether the partitions are the Partition Manager's. */
  readonly isManaged: boolean;
}

/** One image of a build. Each folder is given as the start of a path. */
interface Image {
  /** Holds zephyr.dts. */
  readonly outputs: string;
  readonly folder: string;
  /** Where a sysbuild keeps what is common to its images. */
  readonly top: string;
}

function imageIn(files: BuildFiles, name?: string): Image | undefined {
  const [folder, top] = name === undefined ? ['', '../'] : [`${name}/`, ''];
  const outputs = [`${folder}zephyr/`, folder].find((candidate) => files.has(`${candidate}zephyr.dts`));
  if (outputs === undefined) return undefined;
  const isZephyrFolderNamed = outputs === '' && files.has('../zephyr/zephyr.dts');
  return isZephyrFolderNamed ? { outputs, folder: '../', top: '../../' } : { outputs, folder, top };
}

async function defaultDomain(files: BuildFiles): Promise<string | undefined> {
  if (!files.has('domains.yaml')) return undefined;
  const { fieldText, parseYaml } = await import('../yaml.js');
  const domains = parseYaml(await files.read('domains.yaml'), files.nameOf('domains.yaml'));
  // The paths in domains.yaml are those of the machine that built it, so only the name is used.
  return fieldText(domains, 'default')?.split(/[\\/]/).at(-1);
}

async function applicationIn(files: BuildFiles): Promise<Image> {
  const main = await defaultDomain(files);
  const named = (main && imageIn(files, main)) || imageIn(files);
  if (named) return named;
  const place = { file: files.nameOf() };
  const images = files.folders.filter((name) => !HELPER_IMAGES.test(name) && imageIn(files, name));
  if (images.length > 1) refuseAt(place, `it holds the images ${images.join(', ')}; name the folder of one`);
  const only = images[0] && imageIn(files, images[0]);
  return only || refuseAt(place, 'it is not a Zephyr build folder: there is no zephyr/zephyr.dts in it');
}

function partitionFileOf(files: BuildFiles, { folder, top }: Image, config: Kconfig): string | undefined {
  if (files.has('partitions.yml')) return 'partitions.yml';
  const isEnabled = config.flag('PARTITION_MANAGER_ENABLED');
  if (isEnabled === false) return undefined;
  const folders = isEnabled || files.has(`${top}domains.yaml`) ? [folder, top] : [folder];
  return ['partitions.yml', 'pm_static.yml']
    .flatMap((name) => folders.map((each) => each + name))
    .find((path) => files.has(path));
}

export async function parseBuildFolder(files: BuildFiles): Promise<BuildFolder> {
  const sources: string[] = [];
  const open = async (path: string): Promise<[text: string, file: string]> => {
    sources.push(files.nameOf(path));
    return [files.has(path) ? await files.read(path) : '', files.nameOf(path)];
  };
  const image = await applicationIn(files);
  const tree = new Devicetree(...(await open(`${image.outputs}zephyr.dts`)));
  const config = new Kconfig(...(await open(`${image.outputs}.config`)));
  const headerVersion = async (header: string, name: string): Promise<string | undefined> => {
    const path = HEADER_FOLDERS.map((folder) => image.outputs + folder + header).find((each) => files.has(each));
    return path && versionIn((await open(path))[0], name);
  };
  const version = {
    zephyr: await headerVersion('version.h', 'KERNEL'),
    sdk: await headerVersion('ncs_version.h', 'NCS'),
  };
  const layout = flashLayoutOf(tree, config);
  const build = { ...layout, name: files.nameOf(), sources, tree, config, version, isManaged: false };

  const managed = partitionFileOf(files, image, config);
  if (managed === undefined) return build;
  const { managedPartitions } = await import('./partition-manager.js');
  const external = tree.chosen('nordic,pm-ext-flash');
  const regions = new Map([
    ['flash_primary', layout.devices[0]],
    ['external_flash', layout.devices.find(({ name }) => external && name === nameOf(external))],
  ]);
  return { ...build, partitions: managedPartitions(...(await open(managed)), regions), isManaged: true };
}
