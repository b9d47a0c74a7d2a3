import path from 'node:path';
import { Board } from 'brownout';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { describeTarget } from '#dist/board/build-folder/target.js';
import { decodeText } from '#dist/images/text.js';
import { parseYaml } from '#dist/images/yaml.js';
import { Devicetree } from '#dist/images/zephyr/devicetree.js';
import { flashLayoutOf } from '#dist/images/zephyr/flash-layout.js';
import { Kconfig } from '#dist/images/zephyr/kconfig.js';
import { managedPartitions } from '#dist/images/zephyr/partition-manager.js';
import { readBuildFolder } from '#dist/images/zephyr/read.js';
import { rejectsCode, throwsCode } from '../support/assertions.js';
import { withBoard } from '../support/boards.js';
import { Random } from '../support/random.js';
import { buildFolder, devicetree, folderWith, kconfig, NRF52840, ON_NVS, partitionNode } from './builds.js';
import { mangled, unlessRefused, utf8 } from './forms.js';

const test = suite('build folders');

const layoutOf = (text, options = {}) => flashLayoutOf(new Devicetree(text, 'f'), new Kconfig(kconfig(options), 'c'));
const places = ({ partitions }) => partitions.map(({ name, device, offset, size }) => [name, device, offset, size]);

const MANAGED = `
app: { address: 0xc000, end_address: 0xf0000, region: flash_primary }
mcuboot: &boot
  address: 0x0
  size: 0xc000
mcuboot_primary:
  address: 0xc000
  orig_span: &id001 [app]
  size: 0xe4000
  span: *id001
settings_storage: { <<: *boot, address: 0xf0000, size: 16384 }
littlefs_storage: { address: 0x10000, size: 0x20000, region: external_flash }
sram_primary: { address: 0x20000000, size: 0x40000, region: sram_primary }
`;
const EXTERNAL = `qspi { #address-cells = <1>; #size-cells = <0>;
  mx25: chip@0 { compatible = "nordic,qspi-nor"; reg = <0>; size = <0x4000000>; jedec-id = [ C2 28 17 ]; }; };`;

test('the devicetree gives the flash and its partitions', () => {
  const layout = layoutOf(devicetree({ ...NRF52840, base: 0x0800_0000, block: 8, page: 2048 }));
  const flash = {
    pages: [{ count: 512, size: 2048 }],
    writeBlockSize: 8,
    eraseValue: 0xff,
    explicitErase: true,
    baseAddress: 0x0800_0000,
  };
  assert.equal(layout.devices[0].flash, flash);
  assert.equal(places(layout), [
    ['slot0_partition', 'flash0', 0, 0x40000],
    ['storage_partition', 'flash0', 0xf8000, 0x8000],
  ]);
});

test('parts that the devicetree does not spell out are known by their controller', () => {
  const flashOf = (controller, size) => layoutOf(devicetree({ size, page: 0, controller, partitions: [] })).devices[0];
  const runs = (device) => device.flash.pages.map(({ count, size }) => `${count}x${size / 1024}`).join(' ');
  assert.is(runs(flashOf('st,stm32f4-flash-controller', 0x100000)), '4x16 1x64 7x128');
  assert.is(runs(flashOf('st,stm32f4-flash-controller', 0x200000)), '4x16 1x64 7x128 4x16 1x64 7x128');
  assert.is(flashOf('st,stm32l0-flash-controller', 0x10000).flash.eraseValue, 0);
  assert.is(flashOf('nordic,rram-controller', 0x10000).flash.explicitErase, false);
  assert.equal(flashOf('acme,flash', 0x10000).guessed, ['pageSize']);
});

test('mapped partitions nest, and addresses go through ranges', () => {
  const cells = '#address-cells = <1>; #size-cells = <1>;';
  const mapped = 'compatible = "zephyr,mapped-partition";';
  const layout = layoutOf(`/dts-v1/; / { ${cells}
    bus { ${cells} ranges = <0 0x10000000 0x1000000>;
      f: flash@2000 { ${cells} compatible = "soc-nv-flash"; reg = <0x2000 0x80000>; ranges = <0 0x2000 0x80000>;
        partitions { ${cells} ranges;
          outer: partition@40000 { ${cells} ${mapped} reg = <0x40000 0x20000>; ranges = <0 0x40000 0x20000>;
            inner: partition@1000 { ${mapped} reg = <0x1000 0x2000>; }; };
          off: partition@0 { ${mapped} reg = <0 0x1000>; status = "disabled"; };
          slot: partition@60000 { ${cells} compatible = "fixed-subpartitions", "zephyr,mapped-partition"; reg = <0x60000 0x8000>;
            sub: partition@4000 { reg = <040000 4096>; }; }; }; }; }; };`);
  assert.is(layout.devices[0].flash.baseAddress, 0x1000_2000);
  assert.equal(places(layout), [
    ['outer', 'f', 0x40000, 0x20000],
    ['inner', 'f', 0x41000, 0x2000],
    ['slot', 'f', 0x60000, 0x8000],
    ['sub', 'f', 0x64000, 0x1000],
  ]);
});

test('a build folder, its zephyr folder and a sysbuild top folder are the same', async () => {
  const files = {
    'blinky/zephyr/zephyr.dts': devicetree({ ...NRF52840, chosen: 'nordic,pm-ext-flash = &mx25;', root: EXTERNAL }),
    'blinky/zephyr/.config': kconfig({ ...ON_NVS, PARTITION_MANAGER_ENABLED: true }),
    'mcuboot/zephyr/zephyr.dts': devicetree({ size: 0x1000, partitions: [] }),
    'zephyr/.config': 'SB_CONFIG_BOOTLOADER_MCUBOOT=y\n',
    'partitions.yml': MANAGED,
  };
  const listed = folderWith({ ...files, 'domains.yaml': 'default: blinky\nbuild_dir: C:\\elsewhere\n' });
  for (const folder of [listed, folderWith(files), path.join(listed, 'blinky'), path.join(listed, 'blinky/zephyr')]) {
    assert.equal(places(await readBuildFolder(folder)), [
      ['app', 'flash0', 0xc000, 0xe4000],
      ['mcuboot', 'flash0', 0, 0xc000],
      ['settings_storage', 'flash0', 0xf0000, 0x4000],
      ['littlefs_storage', 'mx25', 0x10000, 0x20000],
    ]);
  }
  await withBoard({ buildDir: listed, threads: 'inline' }, async (board) => {
    await board.settings.save('a', 'b');
    assert.ok(board.flash.snapshot(0xf0000, 16).some((byte) => byte !== 0xff));
    assert.is(board.flashMap.device('mx25').layout.size, 8 << 20);
  });
});

test('.config gives the storage options, under those given outright', async () => {
  const tree = {
    ...NRF52840,
    partitions: [...NRF52840.partitions, partitionNode('its', 0xf0000, 0x4000)],
    chosen: 'secure_storage_its_partition = &its;',
  };
  const buildDir = buildFolder(tree, {
    ...ON_NVS,
    NVS_DATA_CRC: true,
    SETTINGS_NVS_SECTOR_SIZE_MULT: 2,
    SECURE_STORAGE_64_BIT_UID: false,
    SECURE_STORAGE_ITS_STORE_IMPLEMENTATION_ZMS: true,
    SECURE_STORAGE_ITS_TRANSFORM_AEAD_SCHEME_CHACHA20_POLY1305: true,
  });
  const { settings, secure } = (await describeTarget({ buildDir, settings: { sectorCount: 3 } })).config;
  assert.equal(settings, {
    backend: 'nvs',
    partition: 'storage_partition',
    dataCrc: true,
    sectorSizeMultiplier: 2,
    sectorCount: 3,
  });
  assert.equal(
    [secure.store, secure.partition, secure.scheme, secure.uidBytes],
    ['zms', 'its', 'chacha20-poly1305', 4],
  );
  const other = await describeTarget({ buildDir, settings: { backend: 'fcb' } });
  assert.equal(other.config.settings, { backend: 'fcb', partition: 'storage_partition' });
});

test('a board offers the volumes and stores that the build has', async () => {
  const fstab = `fstab { lfs { compatible = "zephyr,fstab,littlefs"; mount-point = "/data"; partition = <&slot0_partition>;
    prog-size = <16>; cache-size = <256>; block-cycles = <0xffffffff>; }; };`;
  const buildDir = buildFolder({ ...NRF52840, root: fstab }, { FILE_SYSTEM_LITTLEFS: true, NVS: true });
  await withBoard({ buildDir, threads: 'inline' }, async (board) => {
    await board.fs.writeFile('/data/a', 'b');
    assert.is(await board.nvs.write(1, 'abc'), 3);
  });
  await withBoard({ buildDir, threads: 'inline', modules: ['nvs'] }, (board) => throwsCode(() => board.fs, 'ENODEV'));
});

test('files saved on Windows read the same', async () => {
  const windows = (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le');
  const buildDir = folderWith({ 'zephyr.dts': windows(devicetree(NRF52840)), '.config': windows(kconfig(ON_NVS)) });
  const plain = await describeTarget({ buildDir: buildFolder(NRF52840, ON_NVS) });
  assert.equal((await describeTarget({ buildDir })).config, plain.config);
});

test('what is wrong is refused with file, line and cause', async () => {
  const refusesTree = (text, message) => throwsCode(() => layoutOf(text), 'BAD_INPUT', message);
  refusesTree('/dts-v1/;\n#include "a.dtsi"\n', /f, line 2: expected the root node of a merged devicetree/);
  refusesTree('/ {\n a = <1>\n};', /line 3: expected ";", but found "}"/);
  refusesTree('/ {\n a = <SIZE>; };', /line 2: expected a number/);
  refusesTree('/ { };\n&flash0 { };', /line 2: expected the end of a merged devicetree/);
  refusesTree('/ { /* never', /a comment is never closed/);
  refusesTree(`/ {${' a {'.repeat(100_000)}`, /nodes nest more than 64 deep/);
  refusesTree('/ { };', /describes no flash/);
  throwsCode(() => new Kconfig('# a\nSETTINGS=y', 'c'), 'BAD_INPUT', /c, line 2: expected CONFIG_NAME=value/);
  throwsCode(() => new Kconfig('CONFIG_N=1.2E+11', 'c').number('N'), 'BAD_INPUT', /line 1: CONFIG_N must be a number/);
  throwsCode(
    () => managedPartitions('a:\n  address: 0\n', 'p', new Map([['flash_primary']])),
    'BAD_INPUT',
    /p, line 2: "a" needs/,
  );
  await rejectsCode(Board.start({ buildDir: folderWith({ 'a.c': '' }) }), 'BAD_INPUT', /not a Zephyr build folder/);
  await rejectsCode(Board.start({ buildDir: path.join(folderWith({}), 'none') }), 'BAD_INPUT', /no such build folder/);
  await rejectsCode(
    readBuildFolder(folderWith({ 'a/zephyr.dts': '', 'b/zephyr.dts': '' })),
    'BAD_INPUT',
    /holds the images a, b/,
  );
  await rejectsCode(
    Board.start({ buildDir: buildFolder({ ...NRF52840, block: 3 }, {}) }),
    'BAD_INPUT',
    /in this build, flash.writeBlockSize/,
  );
});

test('YAML that nests or expands without bound is refused', () => {
  const refuses = (text, message) => throwsCode(() => parseYaml(text, 'y'), 'BAD_INPUT', message);
  refuses('['.repeat(1_000_000), /nests more than 64 deep/);
  refuses('{"a":'.repeat(5000), /nests more than 64 deep/);
  const laughs = Array.from(
    { length: 30 },
    (_, level) => `a${level + 1}: &a${level + 1} [*a${level}, *a${level}, *a${level}]`,
  );
  refuses(['a0: &a0 x', ...laughs].join('\n'), /more than 1000000 values/);
  refuses('a: &a [*a]', /an alias has no anchor/);
  refuses('a: 1\nb: 2\na: 3', /line 3: the key "a" is given twice/);
});

test('damaged files are read or refused, and never crash', () => {
  const tree = devicetree({ ...NRF52840, root: EXTERNAL });
  const regions = new Map([['flash_primary', layoutOf(tree).devices[0]]]);
  const readers = [
    [tree, layoutOf],
    [
      kconfig(ON_NVS),
      (text) =>
        [new Kconfig(text, 'c')].map((config) => [config.number('SETTINGS_NVS_SECTOR_COUNT'), config.flag('NVS')]),
    ],
    [MANAGED, (text) => managedPartitions(text, 'p', regions)],
  ];
  for (const [text, read] of readers) {
    const results = Array.from({ length: 300 }, (_, seed) =>
      unlessRefused(() => read(decodeText(mangled(utf8(text), new Random(seed)), 'f', { asciiOnly: true }))),
    );
    assert.ok(results.includes(undefined) && results.some(Boolean));
  }
});

test.run();
