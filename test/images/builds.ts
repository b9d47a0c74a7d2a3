// Build folders of our own writing, for the boards of the dumps in test/dumps and for others.
import { mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { scratchFolder } from '../support/processes.js';

const hex = (value) => `0x${value.toString(16)}`;

export const partitionNode = (name, offset, size, more = '') =>
  `${name}: partition@${offset.toString(16)} { reg = < ${hex(offset)} ${hex(size)} >; ${more} };`;

/** A devicetree with one flash. `flash` and `root` are further lines for those nodes. */
export function devicetree({
  base = 0,
  size,
  page = 4096,
  block = 4,
  partitions,
  controller = 'acme,flash',
  chosen = '',
  flash = '',
  root = '',
}) {
  return `/dts-v1/;

/* The root. */
/ {
  #address-cells = < 0x1 >;
  #size-cells = < 0x1 >;
  chosen { zephyr,flash = &flash0; ${chosen} };
  soc {
    #address-cells = < 0x1 >;
    #size-cells = < 0x1 >;
    ranges;
    flash-controller@40000000 {
      compatible = "${controller}"; // Its registers are not the flash.
      reg = < 0x40000000 0x1000 >;
      #address-cells = < 0x1 >;
      #size-cells = < 0x1 >;
      flash0: flash@${base.toString(16)} {
        compatible = "soc-nv-flash";
        reg = < ${hex(base)} ${hex(size)} >;
        ${page ? `erase-block-size = < ${page} >;` : ''}
        write-block-size = < ${block} >;
        ${flash}
        partitions {
          compatible = "fixed-partitions";
          #address-cells = < 0x1 >;
          #size-cells = < 0x1 >;
          ${partitions.join('\n          ')}
        };
      };
    };
  };
  ${root}
};
`;
}

/** For `root`: a chip of 8 MiB with storage_partition at 64 KiB, behind a controller that may map it to `window`. */
export const serialFlash = ({ bus, window, chip, port = 0, before = '' }) => `
  bus@50000000 { compatible = "${bus}"; #address-cells = <1>; #size-cells = <0>;
    reg = <0x50000000 0x1000>${window ? `, <${hex(window)} 0x8000000>` : ''};
    ${before}
    external: chip@${port} { compatible = "${chip}"; reg = <${port}>; size = <0x4000000>;
      partitions { compatible = "fixed-partitions"; #address-cells = <1>; #size-cells = <1>;
        ${partitionNode('storage_partition', 0x10000, 0x20000)} }; }; };`;

export const versionHeader = (version) => `#define KERNEL_VERSION_STRING           "${version}"\n`;

export const kconfig = (options) =>
  Object.entries(options)
    .map(([name, value]) =>
      value === false
        ? `# CONFIG_${name} is not set\n`
        : `CONFIG_${name}=${value === true ? 'y' : JSON.stringify(value)}\n`,
    )
    .join('');

/** Writes files, by their paths, into a new folder. */
export function folderWith(files) {
  const folder = scratchFolder();
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    writeFileSync(path.join(folder, name), content);
  }
  return folder;
}

export const buildFolder = (tree, options, more = {}) =>
  folderWith({ 'zephyr/zephyr.dts': devicetree(tree), 'zephyr/.config': kconfig(options), ...more });

const withStorage = (offset, size) => [
  partitionNode('slot0_partition', 0, 0x40000, 'label = "image-0";'),
  partitionNode('storage_partition', offset, size),
];

export const NRF52840 = { size: 0x100000, partitions: withStorage(0xf8000, 0x8000) };
export const ON_NVS = {
  ARCH: 'arm',
  SETTINGS: true,
  NVS: true,
  SETTINGS_NVS: true,
  SETTINGS_NVS_SECTOR_COUNT: 8,
  SECURE_STORAGE: true,
};

/** For each folder of test/dumps. */
export const DUMP_BUILDS = {
  'nrf52840-nvs': [NRF52840, ON_NVS],
  'nrf54l15-zms': [
    { size: 0x165000, block: 16, controller: 'nordic,rram-controller', partitions: withStorage(0x15c000, 0x9000) },
    { ARCH: 'arm', ZMS: true, SETTINGS_ZMS: true, SETTINGS_ZMS_MAX_COLLISIONS_BITS: 4, SECURE_STORAGE: true },
  ],
  'native-sim-fcb': [
    { size: 0x200000, block: 1, partitions: withStorage(0xfc000, 0x4000) },
    { ARCH: 'posix', FCB: true, SETTINGS_FCB: true, SETTINGS_FCB_MAGIC: 0xc0ffeeee, SECURE_STORAGE: true },
  ],
  'nrf52840-littlefs': [
    NRF52840,
    { ARCH: 'arm', FILE_SYSTEM_LITTLEFS: true, SETTINGS_FILE: true, SETTINGS_FILE_PATH: '/lfs/settings/run' },
  ],
};
