import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { guessesAbout } from '#dist/board/build-folder/guesses.js';
import { targetOf } from '#dist/board/build-folder/overlay.js';
import { resolveLayout } from '#dist/board/layout.js';
import { buildFilesOf } from '#dist/images/zephyr/build-files.js';
import { parseBuildFolder } from '#dist/images/zephyr/build-folder.js';
import { devicetree, kconfig, NRF52840, ON_NVS, serialFlash, versionHeader } from './builds.js';

const test = suite('parts and releases of build folders');

const parse = (tree, options = {}, more = {}) =>
  parseBuildFolder(
    buildFilesOf(
      new Map(
        Object.entries({ 'zephyr.dts': devicetree(tree), '.config': kconfig(options), ...more }).map(([name, text]) => [
          `build/zephyr/${name}`,
          text,
        ]),
      ),
    ),
  );

function summaryOf({ flash, guessed }) {
  return [
    flash.pages.map(({ count, size }) => `${count}x${size}`).join('+'),
    `block ${flash.writeBlockSize}`,
    flash.eraseValue === 0 && 'erased to 0',
    !flash.explicitErase && 'no erase',
    flash.rewriteLimit === 1 && (flash.zeroAfterLimit ? 'once, then zeros' : 'once'),
    flash.baseAddress > 0 && `at 0x${flash.baseAddress.toString(16)}`,
    guessed.length > 0 && `guessed ${guessed}`,
  ]
    .filter(Boolean)
    .join(', ');
}

const STM32F1 = 'st,stm32f1-flash-controller';
const PAGES_LAYOUT = `pages_layout { a { pages-count = <4>; pages-size = <0x4000>; };
  b { pages-count = <1>; pages-size = <0x10000>; }; };`;

for (const [controller, tree, options, expected] of [
  [STM32F1, {}, { SOC_SERIES_STM32L0X: true }, '1024x128, block 4, erased to 0, once'],
  [
    STM32F1,
    { flash: 'compatible = "st,stm32f4-nv-flash", "soc-nv-flash";' },
    { SOC: 'stm32l152xe' },
    '512x256, block 4, erased to 0, once',
  ],
  ['st,stm32g0-flash-controller', { page: 2048, block: 8 }, {}, '64x2048, block 8, once, then zeros'],
  ['st,stm32f7-flash-controller', { size: 0x10000 }, { SOC: 'stm32f750xx' }, '2x32768, block 4'],
  [
    'infineon,xmc4xxx-flash-controller',
    { block: 256, flash: PAGES_LAYOUT },
    {},
    '4x16384+1x65536, block 256, erased to 0',
  ],
  ['ambiq,flash-controller', { page: 2048 }, { SOC_SERIES_APOLLO4X: true }, '64x2048, block 16, no erase'],
  ['a,controller', { page: 2048 }, { SOC_SERIES: 'apollo4x' }, '64x2048, block 16, no erase'],
  ['a,controller', { page: 2048 }, { SOC_SERIES: 'xmc4xxx' }, '64x2048, block 4, erased to 0'],
  ['ambiq,flash-controller', { page: 8192 }, { SOC_SERIES_APOLLO3X: true }, '16x8192, block 4'],
  ['atmel,sam0-nvmctrl', {}, { SOC: 'samc21n18a', SOC_FLASH_SAM0_EMULATE_BYTE_PAGES: true }, '512x256, block 1'],
  ['atmel,sam0-nvmctrl', { block: 8 }, { SOC: 'same54p20a' }, '16x8192, block 8'],
  [
    'atmel,sam-flash-controller',
    { page: 8192, flash: 'erase-blocks = <&e 8 2048>, <&e 14 8192>;' },
    {},
    '8x2048+14x8192, block 4',
  ],
  [
    'gd,gd32-flash-controller',
    { flash: 'compatible = "gd,gd32-nv-flash-v1"; page-size = <1024>;' },
    {},
    '128x1024, block 4',
  ],
  ['acme,flash', { page: 4096 }, { FLASH_HAS_NO_EXPLICIT_ERASE: true }, '32x4096, block 4, no erase'],
  ['acme,flash', {}, { SPI_NOR_FLASH_LAYOUT_PAGE_SIZE: 65536 }, '32x4096, block 4, guessed pageSize'],
  ['zephyr,sim-flash', { page: 4096 }, { FLASH_SIMULATOR_DOUBLE_WRITES: false }, '32x4096, block 4, once'],
  ['zephyr,sim-flash', { page: 4096 }, { FLASH_SIMULATOR_DOUBLE_WRITES: true }, '32x4096, block 4'],
]) {
  test(`${controller} with ${Object.keys(options)} is ${expected}`, async () => {
    const build = await parse({ size: 0x20000, page: 0, partitions: [], controller, ...tree }, options);
    assert.is(summaryOf(build.devices[0]), expected);
  });
}

const QSPI_PAGES = { NORDIC_QSPI_NOR_FLASH_LAYOUT_PAGE_SIZE: 65536 };
const PORT_A = 'ram@0 { reg = <0>; size = <0x1000000>; };';

for (const [serial, options, expected] of [
  [
    { bus: 'nordic,nrf-qspi', window: 0x1200_0000, chip: 'nordic,qspi-nor' },
    QSPI_PAGES,
    '128x65536, block 4, at 0x12000000',
  ],
  [
    { bus: 'nordic,nrf-qspi', chip: 'nordic,qspi-nor' },
    { ...QSPI_PAGES, SOC: 'nRF5340_CPUAPP_QKAA' },
    '128x65536, block 4, at 0x10000000',
  ],
  [
    { bus: 'nxp,imx-flexspi', window: 0x6000_0000, chip: 'nxp,imx-flexspi-nor' },
    {},
    '2048x4096, block 1, at 0x60000000',
  ],
  [
    { bus: 'nxp,imx-flexspi', window: 0x6000_0000, chip: 'nxp,imx-flexspi-nor', port: 2, before: PORT_A },
    {},
    '2048x4096, block 1, at 0x60200000',
  ],
  [
    { bus: 'st,stm32-xspi', window: 0x7000_0000, chip: 'st,stm32-xspi-nor' },
    {},
    '2048x4096, block 1, at 0x70000000, guessed pageSize',
  ],
  [
    { bus: 'acme,spi', chip: 'jedec,spi-nor' },
    { SPI_NOR_FLASH_LAYOUT_PAGE_SIZE: 65536 },
    '128x65536, block 1, guessed baseAddress',
  ],
]) {
  test(`${serial.chip} on ${serial.bus} is ${expected}`, async () => {
    const build = await parse({ size: 0x20000, partitions: [], root: serialFlash(serial) }, options);
    assert.is(summaryOf(build.devices[1]), expected);
  });
}

test('a guess is said until its figure is given', async () => {
  const build = await parse({ ...NRF52840, page: 0 }, ON_NVS);
  assert.equal(guessesAbout(targetOf(build), 'storage_partition'), [
    'flash0 has no page size; 4096 was assumed',
    'flash0 has no known limit on writes to a word between erases, so none was assumed',
  ]);
  const told = targetOf(build, { flash: { pageSize: 2048, rewriteLimit: 2 } });
  assert.equal([guessesAbout(told, 'storage_partition'), told.notes], [[], []]);
  assert.is(targetOf(await parse(NRF52840, { SOC: 'nrf52840' })).config.flash.rewriteLimit, 2);
});

test("pages that cannot be the whole flash's are those of the store's partition", async () => {
  const pages = [{ count: 3, size: 512 }];
  const placeOf = (build, flash) => {
    const { devices, partitions } = resolveLayout(targetOf(build, { flash }).config);
    const { device, offset, size } = partitions.find(({ name }) => name === 'storage_partition');
    const { spec } = devices.find(({ name }) => name === device);
    return [spec.baseAddress + offset, size, spec.writeBlockSize];
  };
  const internal = await parse(NRF52840, ON_NVS);
  assert.equal(placeOf(internal, { pages }), [0xf8000, 1536, 4]);
  assert.equal(placeOf(internal, { pages: [{ count: 512, size: 2048 }] }), [0xf8000, 0x8000, 4]);
  const root = serialFlash({ bus: 'nxp,imx-flexspi', window: 0x6000_0000, chip: 'nxp,imx-flexspi-nor' });
  assert.equal(
    placeOf(await parse({ size: 0x400, page: 512, partitions: [], root }, ON_NVS), { pages }),
    [0x6001_0000, 1536, 1],
  );
});

const LITTLEFS = { FILE_SYSTEM_LITTLEFS: true };
const NEW_HEADER = 'include/generated/zephyr/version.h';
const OLD_HEADER = 'include/generated/version.h';

test('the version header gives the release, unless the user names one', async () => {
  const sdk = { 'include/generated/ncs_version.h': '#define NCS_VERSION_STRING "3.2.1"\n' };
  const build = await parse(NRF52840, ON_NVS, { [NEW_HEADER]: versionHeader('4.2.99'), ...sdk });
  for (const zephyr of [undefined, 'auto']) {
    const { config, release } = targetOf(build, { zephyr });
    assert.equal([config.zephyr, config.secure.uidBytes, release.isFromBuild], ['4.2.99', 4, true]);
    assert.match(release.profile.description, /Zephyr 4\.2\.99 \(nRF Connect SDK 3\.2\.1\).* 4\.3/);
  }
  const { config, release } = targetOf(build, { zephyr: '4.1' });
  assert.equal([config.zephyr, config.secure.uidBytes, release.isFromBuild], ['4.1', 9, false]);
  assert.is(targetOf(await parse(NRF52840, ON_NVS)).config.zephyr, undefined);
});

test('a release before 3.7 is said to be so, and before 3.6 has littlefs 2.0', async () => {
  for (const [options, headers, diskVersion] of [
    [LITTLEFS, { [OLD_HEADER]: versionHeader('3.5.99') }, '2.0'],
    [LITTLEFS, { [OLD_HEADER]: '#define KERNEL_VERSION_MAJOR 2\n#define KERNEL_VERSION_MINOR 7\n' }, '2.0'],
    [LITTLEFS, { [OLD_HEADER]: versionHeader('3.6.0') }, undefined],
    [{ ...LITTLEFS, BOARD: 'thingy52_nrf52832', SOC: 'nRF52832_QFAA' }, {}, '2.0'],
  ]) {
    const build = await parse(NRF52840, options, headers);
    for (const fs of [undefined, { mounts: [{ path: '/data' }] }]) {
      const { config, notes } = targetOf(build, { fs });
      assert.equal([config.zephyr, config.fs.mounts[0].diskVersion], ['3.7', diskVersion]);
      assert.match(notes.join(), /before 3\.7.* profile 3\.7 stands in/);
    }
  }
});

test('an option from a later release than the header takes a profile that has it', async () => {
  const options = { ZMS: true, ZMS_ID_64BIT: true, SETTINGS_ZMS: true };
  const { config, notes } = targetOf(await parse(NRF52840, options, { [NEW_HEADER]: versionHeader('4.1.99') }));
  assert.equal([config.zephyr, config.settings.idBits], ['4.3', 64]);
  assert.match(notes.join(), /later CONFIG_ZMS_ID_64BIT/);
});

test.run();
