// What a devicetree does not say about a part, or says without its driver listening. A source that is a bare file
// name is in drivers/flash of Zephyr 4.1.99.
import type { FlashSpec, PageRun } from '../../drivers/flash/spec.js';
import type { DevicetreeNode } from './devicetree.js';
import type { Kconfig } from './kconfig.js';

const KIB = 1024;

export interface PartFacts
  extends Partial<
    Pick<
      FlashSpec,
      'pages' | 'writeBlockSize' | 'eraseValue' | 'explicitErase' | 'rewriteLimit' | 'zeroAfterLimit' | 'baseAddress'
    >
  > {
  readonly pageSize?: number;
}

/** A flash device, as far as its devicetree and .config describe it. */
export interface Chip {
  readonly node: DevicetreeNode;
  readonly size: number;
  readonly config: Kconfig;
  /** Every name that the build has for its SoC, in lower case, with spaces between. */
  readonly soc: string;
}

interface Part {
  /** For the `compatible` of the flash or its controller. For a flash on the chip, also for the SoC's names. */
  readonly name: RegExp;
  /** Narrows it to some SoCs. */
  readonly soc?: RegExp;
  readonly source: string;
  readonly facts: PartFacts | ((chip: Chip) => PartFacts);
}

/** Four small sectors, one of four times their size, and then sectors of eight times their size. */
function growingSectors(size: number, small: number): PageRun[] {
  return [
    { count: Math.min(4, Math.floor(size / small)), size: small },
    { count: size > 4 * small ? 1 : 0, size: 4 * small },
    { count: Math.floor(size / (8 * small)) - 1, size: 8 * small },
  ].filter(({ count }) => count > 0);
}

/** From 2 MiB there are two banks of 1 MiB, and what lies above them has sectors of 256 KiB. */
function bankedSectors({ size }: Chip): PartFacts {
  if (size < 2048 * KIB) return { pages: growingSectors(size, 16 * KIB) };
  const bank = growingSectors(1024 * KIB, 16 * KIB);
  const above = { count: Math.floor((size - 2048 * KIB) / (256 * KIB)), size: 256 * KIB };
  return { pages: [...bank, ...bank, above].filter(({ count }) => count > 0) };
}

function gd32Banks({ node, size, soc }: Chip): PartFacts {
  const [first, second] = [node.number('bank0-page-size'), node.number('bank1-page-size')];
  const bank = (/gd32a50/.test(soc) ? 256 : 512) * KIB;
  if (!first || !second || size <= bank) return { pageSize: first };
  return {
    pages: [
      { count: bank / first, size: first },
      { count: (size - bank) / second, size: second },
    ],
  };
}

/** A serial NOR whose driver takes its page size from an option, whatever the chip can erase. */
const norPagedBy =
  (option: string, writeBlockSize?: number) =>
  ({ config }: Chip): PartFacts => ({ pageSize: config.number(`${option}_LAYOUT_PAGE_SIZE`), writeBlockSize });

const byteWritesIf =
  (option: string) =>
  ({ config }: Chip): PartFacts => ({ writeBlockSize: config.flag(option) ? 1 : undefined });

/** Every row that fits applies. Where two give the same figure, the first counts. */
const PARTS: readonly Part[] = [
  {
    name: /^zephyr,sim-flash$/,
    source: 'flash_simulator.c',
    facts: ({ config }) => {
      const hasErase = config.flag('FLASH_SIMULATOR_EXPLICIT_ERASE') !== false;
      const allowsRewrites = config.flag('FLASH_SIMULATOR_DOUBLE_WRITES') ?? !config.flag('FLASH_SIMULATOR');
      return { explicitErase: hasErase, rewriteLimit: hasErase && !allowsRewrites ? 1 : Infinity };
    },
  },

  { name: /stm32l0/, source: "flash_stm32.c; RIOT's stm32 cpu_conf.h", facts: { pageSize: 128, eraseValue: 0 } },
  { name: /stm32l1/, source: "flash_stm32.c; RIOT's stm32 cpu_conf.h", facts: { pageSize: 256, eraseValue: 0 } },
  { name: /stm32f[24]|gd32-nv-flash-v3/, source: 'flash_stm32f2x.c, f4x.c, flash_gd32_v3.c', facts: bankedSectors },
  {
    name: /stm32f7/,
    source: 'flash_stm32f7x.c, with one bank',
    facts: ({ size, soc }) => ({ pages: growingSectors(size, (size > 512 * KIB || /f750/.test(soc) ? 32 : 16) * KIB) }),
  },
  { name: /stm32(f[013]|l[01]|h7|wba)/, source: 'flash_stm32f1x.c, h7x.c, wbax.c', facts: { rewriteLimit: 1 } },
  {
    name: /stm32(g[04]|l[45]|u3|wb)-flash/,
    source: 'flash_stm32g0x.c, g4x.c, l4x.c, l5x.c, u3x.c, wbx.c',
    facts: ({ soc }) => ({ rewriteLimit: 1, zeroAfterLimit: !/stm32wba/.test(soc) }),
  },
  { name: /^st,stm32-qspi-nor$/, source: 'every board with this controller', facts: { baseAddress: 0x9000_0000 } },
  { name: /^st,stm32-[qox]spi-nor$/, source: 'flash_stm32_qspi.c, ospi.c, xspi.c', facts: { writeBlockSize: 1 } },

  {
    name: /^nordic,nrf\d\d-flash-controller$/,
    source: 'soc_flash_nrf.c',
    facts: byteWritesIf('SOC_FLASH_NRF_EMULATE_ONE_BYTE_WRITE_ACCESS'),
  },
  {
    name: /^nordic,rram-controller$/,
    source: 'soc_flash_nrf_rram.c',
    facts: ({ config }) => ({ writeBlockSize: config.number('NRF_RRAM_WRITE_BUFFER_SIZE') ? 16 : undefined }),
  },
  { name: /^nordic,qspi-nor$/, source: 'nrf_qspi_nor.c', facts: norPagedBy('NORDIC_QSPI_NOR_FLASH', 4) },
  { name: /^nordic,qspi-nor$/, soc: /nrf52840/, source: 'qspi_mm in its dtsi', facts: { baseAddress: 0x1200_0000 } },
  { name: /^nordic,qspi-nor$/, soc: /nrf5340/, source: 'qspi_mm in its dtsi', facts: { baseAddress: 0x1000_0000 } },

  {
    name: /^nxp,imx-flexspi-nor$/,
    source: 'flash_mcux_flexspi_nor.c',
    facts: { pageSize: 4 * KIB, writeBlockSize: 1 },
  },
  {
    name: /^nxp,imx-flexspi-mx25um51345g$/,
    source: 'flash_mcux_flexspi_mx25um51345g.c',
    facts: ({ config }) => ({
      pageSize: 4 * KIB,
      writeBlockSize: config.flag('FLASH_MCUX_FLEXSPI_MX25UM51345G_OPI_STR') ? 1 : 2,
    }),
  },
  { name: /^nxp,imx-flexspi-hyperflash$/, source: 'flash_mcux_flexspi_hyperflash.c', facts: { pageSize: 256 * KIB } },
  { name: /^nxp,s32-qspi-/, source: 'flash_nxp_s32_qspi_nor.c', facts: norPagedBy('FLASH_NXP_S32_QSPI') },

  { name: /^atmel,sam0-nvmctrl$/, source: 'flash_sam0.c', facts: byteWritesIf('SOC_FLASH_SAM0_EMULATE_BYTE_PAGES') },
  { name: /sam[de]5/, source: "flash_sam0.c; Microchip's NVMCTRL_BLOCK_SIZE", facts: { pageSize: 8 * KIB } },
  { name: /sam([cdlr]2|r3)/, source: "flash_sam0.c; Microchip's NVMCTRL_ROW_SIZE", facts: { pageSize: 256 } },
  {
    name: /^atmel,at45$|gd32-nv-flash-v1/,
    source: 'spi_flash_at45.c, flash_gd32_v1.c',
    facts: ({ node }) => ({ pageSize: node.number('page-size'), writeBlockSize: node.number('write-block-size') ?? 1 }),
  },
  { name: /gd32-nv-flash-v2/, source: 'flash_gd32_v2.c', facts: gd32Banks },
  {
    name: /^infineon,(xmc4xxx|cat1)-(flash-controller|nv-flash)$|\bxmc_?4/,
    source: 'soc_flash_xmc4xxx.c, flash_ifx_cat1.c',
    facts: { eraseValue: 0 },
  },
  {
    name: /^ambiq,flash-controller$|\bapollo[34]/,
    source: 'flash_ambiq.c',
    facts: ({ node, soc, config }) => {
      const hasFlash = /apollo3/.test(soc) || (!/apollo/.test(soc) && config.flag('FLASH_HAS_EXPLICIT_ERASE') === true);
      const writeBlockSize = Math.max(node.number('write-block-size') ?? 0, hasFlash ? 4 : 16);
      return { explicitErase: hasFlash, writeBlockSize };
    },
  },
  {
    name: /[,-][rm]ram(-controller)?$|^nuvoton,numaker-rmc$/,
    source: 'soc_flash_nrf_rram.c, soc_flash_nrf_mram.c, soc_flash_numaker_rmc.c',
    facts: { explicitErase: false },
  },
  { name: /^raspberrypi,pico-flash-controller$/, source: 'flash_rpi_pico.c', facts: { writeBlockSize: 1 } },

  { name: /^andestech,qspi-nor$/, source: 'flash_andes_qspi.c', facts: norPagedBy('FLASH_ANDES_QSPI', 1) },
  { name: /^jedec,mspi-nor$/, source: 'flash_mspi_nor.c', facts: norPagedBy('FLASH_MSPI_NOR', 1) },
  { name: /^jedec,spi-nor$/, source: 'spi_nor.c', facts: norPagedBy('SPI_NOR_FLASH', 1) },
];

/** The SoC's own flash. A simulated or a serial flash may have the same `compatible`. */
const isOnChip = (node: DevicetreeNode): boolean =>
  node.isCompatible(/^soc-nv-flash$/) && !node.parent?.isCompatible(/sim-flash|spi|nor$/);

export function factsAbout(chip: Chip): PartFacts {
  const { node, soc } = chip;
  const fits = (part: Part): boolean =>
    (part.soc?.test(soc) ?? true) &&
    (node.isCompatible(part.name) || node.parent?.isCompatible(part.name) || (isOnChip(node) && part.name.test(soc)));
  const figures = PARTS.filter(fits)
    .flatMap(({ facts }) => Object.entries(typeof facts === 'function' ? facts(chip) : facts))
    .filter(([, value]) => value !== undefined);
  return Object.fromEntries(figures.reverse());
}

/** The lengths that `hwinfo` gives, from drivers/hwinfo. Where there is an EUI-64, secure storage takes that. */
const DEVICE_ID_BYTES: readonly (readonly [soc: RegExp, bytes: number])[] = [
  [/stm32w(l|ba|b[1-9x])/, 8],
  [/stm32[cfghlu]\d/, 12],
  [/nrf(5[1-4]|9)|ef[rm]32|rp2040/, 8],
  [/esp32/, 6],
  [/\b(sam[cdlr]\d|same[57]|sam4|samv7)/, 16],
];

/** `soc` is any name of it. Undefined where the length is not known. */
export const deviceIdBytesOf = (soc: string): number | undefined =>
  DEVICE_ID_BYTES.find(([name]) => name.test(soc))?.[1];
