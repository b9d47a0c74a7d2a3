import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { sameBytes } from '../../support/assertions.js';
import { fixture, startGuest } from '../../support/c.js';

const test = suite('C as a guest');

test('the C library works, flash is read at its address, and a boot restores the variables', async () => {
  const { guest, printed } = await startGuest({ sources: [fixture('libc.c')] }, { preset: 'nrf52840' });
  assert.is(guest.call('main'), 12);
  // As glibc prints them.
  assert.equal(printed().split('\n'), [
    'in the',
    '-1|    2|3    |-0004|+5|006|7  |4294967295|-56',
    'ff|0XFF|010|ffffffffffffffff|-9223372036854775808|4|c|    s|%|0x10',
    '1.500000|2|0.12|1.234500e+03|100|1e-05|1E+20|  -3.142|inf',
    '',
  ]);
  guest.boot();
  assert.is(guest.call('main'), 12);
});

test("Zephyr's headers give the flash map, checksums, lists, logging and asserts", async () => {
  const defines = ['CONFIG_GIVEN', 'CONFIG_SETTINGS_NVS_SECTOR_COUNT=3'];
  const c = { sources: [fixture('zephyr.c')], api: 'zephyr', defines };
  const { guest, flash, printed } = await startGuest(c, { preset: 'nrf52840' });
  assert.throws(() => guest.call('main'), /main at .*zephyr\.c:\d+ fails: __ASSERT\(k_uptime.*\): the time is 20$/);
  assert.is(printed(), 'early\nlate\n<inf> item 2\n<inf> item 1\n');
  sameBytes(flash.read(0xf_8000, 12), 'ffffffff6162636455555555');
  sameBytes(flash.read(0x8_2000, 4), '61626364');
});

test("Silicon Labs' headers reach the MSC, whose locks last until the next boot", async () => {
  const { guest, flash } = await startGuest({ sources: [fixture('silabs.c')], api: 'silabs' }, { preset: 'efr32mg24' });
  for (let boot = 0; boot < 2; boot++) {
    assert.throws(() => guest.call('main'), /silabs\.c:17 changes the user data page/);
    guest.boot();
  }
  sameBytes(flash.read(0x2000, 12), '61626364ffffffffffffffff');
});

test("the STM32 HAL erases by bank, address or sector, and keeps the part's rules", async () => {
  const { guest, flash } = await startGuest({ sources: [fixture('stm32.c')], api: 'stm32' }, { preset: 'stm32l476' });
  assert.is(guest.call('main'), 512);
  sameBytes(flash.read(0xf_8000, 8), '0102030405060708');
});

test.run();
