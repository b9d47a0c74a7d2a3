// One flash device of a build. What its driver is known to do comes first, then its devicetree, and last a guess.
import type { FlashOptions, PageRun } from '../../drivers/flash/spec.js';
import { cpuAddress, regOf } from './addresses.js';
import { type Devicetree, type DevicetreeNode, nameOf } from './devicetree.js';
import type { Kconfig } from './kconfig.js';
import { factsAbout } from './parts.js';

const USUAL_PAGE_BYTES = 4096;
/** Controllers whose second `reg` is where the CPU sees their chips. */
const MAPPING_CONTROLLER = /^(nordic,nrf-qspi|nxp,(imx-flex|x)spi|st,stm32-[qox]spi|andestech,atcspi200)$/;

export type GuessedFigure = 'baseAddress' | 'pageSize' | 'writeBlockSize';

export interface BuildDevice {
  /** Its node label. */
  readonly name: string;
  readonly flash: FlashOptions & { readonly pages: readonly PageRun[]; readonly baseAddress: number };
  /** The figures that neither the build nor the table of parts gives. */
  readonly guessed: readonly GuessedFigure[];
}

interface Surroundings {
  readonly config: Kconfig;
  readonly soc: string;
  /** Stands in for its size. */
  readonly partitionsEnd: number;
  /** Whether the firmware is linked for it. */
  readonly holdsCode: boolean;
}

export function socOf(tree: Devicetree, config: Kconfig): string {
  const options = config.enabled.filter((name) => /^SOC_(?!FLASH_)/.test(name));
  return [
    ...['SOC', 'SOC_SERIES'].flatMap((name) => config.text(name) ?? []),
    ...options.map((name) => name.replace(/^SOC_(SERIES_)?/, '')),
    ...(tree.find('/soc')?.texts('compatible') ?? []),
  ]
    .join(' ')
    .toLowerCase();
}

/** A serial chip gives its size in bits, and its `reg` is a chip select. */
function sizeOfChip(node: DevicetreeNode): number | undefined {
  const bits = node.number('size');
  return node.number('size-in-bytes') ?? (bits ? bits / 8 : regOf(node)?.size);
}

/** Pages of several sizes, in either of the two ways that bindings list them. */
function listedPages(node: DevicetreeNode): PageRun[] | undefined {
  // Each entry is a reference, a count and a size.
  const cells = node.properties.get('erase-blocks') ?? [];
  const blocks = Array.from({ length: Math.ceil(cells.length / 3) }, (_, row) => cells.slice(3 * row + 1, 3 * row + 3));
  const layout = node.children.find(({ name }) => name === 'pages_layout')?.children ?? [];
  const runs = [...blocks, ...layout.map((run) => [run.number('pages-count'), run.number('pages-size')])];
  return runs.length > 0 ? runs.map(([count, size]) => ({ count: Number(count), size: Number(size) })) : undefined;
}

/** Where a controller shows a serial chip to the CPU. Its chips follow each other, in the order of their ports. */
function windowAddress(node: DevicetreeNode): number | undefined {
  const chip = [node, node.parent].find((each) => each?.parent?.isCompatible(MAPPING_CONTROLLER));
  const controller = chip?.parent;
  const window = controller && regOf(controller, 1);
  if (!chip || !controller || !window) return undefined;
  const portOf = (each: DevicetreeNode): number => each.number('reg') ?? 0;
  return controller.children
    .filter((other) => other.isEnabled && portOf(other) < portOf(chip))
    .reduce((address, other) => address + (sizeOfChip(other) ?? 0), cpuAddress(controller, window.address));
}

function addressOf(
  node: DevicetreeNode,
  known: number | undefined,
  { config, holdsCode }: Surroundings,
): number | undefined {
  const reg = regOf(node);
  const own = reg?.size ? cpuAddress(node, reg.address) : undefined;
  const linked = holdsCode ? config.number('FLASH_BASE_ADDRESS') : undefined;
  const isSerial = [node, node.parent].some((each) => each?.isCompatible(/spi|nor$/));
  if (own !== undefined && (own > 0 || !isSerial)) {
    // A simulated flash lies in RAM, whatever its `reg` says. On native_sim, its addresses are those of its file.
    return node.parent?.isCompatible(/^zephyr,sim-flash$/) && !holdsCode ? undefined : own;
  }
  return windowAddress(node) ?? node.number('mapped-addr') ?? known ?? (linked || undefined);
}

export function describeDevice(node: DevicetreeNode, surroundings: Surroundings): BuildDevice {
  const { config, soc, partitionsEnd } = surroundings;
  const size = sizeOfChip(node) || partitionsEnd;
  const { pages, pageSize, baseAddress, ...facts } = factsAbout({ node, size, config, soc });
  const uniform = (bytes: number | undefined): PageRun[] | undefined =>
    bytes ? [{ count: Math.ceil(size / bytes), size: bytes }] : undefined;
  const known = {
    baseAddress: addressOf(node, baseAddress, surroundings),
    pageSize: uniform(pageSize) ?? pages ?? listedPages(node) ?? uniform(node.number('erase-block-size')),
    writeBlockSize: facts.writeBlockSize ?? (node.number('write-block-size') || undefined),
  };
  const needsNoErase = config.flag('FLASH_HAS_NO_EXPLICIT_ERASE') && !config.flag('FLASH_HAS_EXPLICIT_ERASE');
  return {
    name: nameOf(node),
    flash: {
      eraseValue: node.parent?.number('erase-value') ?? 0xff,
      explicitErase: !needsNoErase,
      ...facts,
      pages: known.pageSize ?? [{ count: Math.ceil(size / USUAL_PAGE_BYTES), size: USUAL_PAGE_BYTES }],
      writeBlockSize: known.writeBlockSize ?? 1,
      baseAddress: known.baseAddress ?? 0,
    },
    guessed: (Object.keys(known) as GuessedFigure[]).filter((figure) => known[figure] === undefined),
  };
}
