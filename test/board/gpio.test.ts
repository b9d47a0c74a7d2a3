import { Board } from 'brownout';
import { Gpio, pinCode, pinName } from 'brownout/peripherals';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { rejectsCode, throwsCode } from '../support/assertions.js';
import { boardTest, withBoard } from '../support/boards.js';
import { tap } from '../support/uarts.js';

const test = suite('GPIO');

test('a code is the port times 32 plus the pin, and both are checked', () => {
  assert.equal([pinCode(0, 21), pinCode(1, 4), pinCode(3, 9), pinName(36)], [21, 36, 105, 'PB4']);
  throwsCode(() => pinCode(0, 32), 'EINVAL', /0 to 31/);
  throwsCode(() => pinCode(8, 0), 'EINVAL', /0 to 7/);
  for (const pin of ['PA32', 'PI0', 'constructor', 256, -1, 1.5]) throwsCode(() => new Gpio().read(pin), 'EINVAL');
});

test('the reference table has 15 pins, one of them an alias', () => {
  const codes = new Gpio({ aliases: { PHY_RESET_PIN: 'PC7' } }).table().map(({ code }) => code);
  assert.equal(codes, [3, 4, 21, 36, 71, 96, 97, 98, 99, 100, 101, 102, 103, 104, 105]);
});

test('the level follows the mode, the latch and the outside', () => {
  // For latch 0 and then 1: let go, driven low, driven high.
  const expected = {
    in: '001001',
    'in-pull-down': '001001',
    'in-pull-up': '101101',
    out: '000111',
    'open-drain': '000001',
    'open-drain-pull-up': '000101',
  };
  for (const [mode, levels] of Object.entries(expected)) {
    const gpio = new Gpio();
    gpio.init('PA0', mode);
    let seen = '';
    for (let round = 0; round < 2; round++) {
      for (const outside of [undefined, 0, 1]) {
        gpio.drive('PA0', outside);
        seen += gpio.read(0);
      }
      gpio.toggle('PA0');
    }
    assert.is(seen, levels, mode);
  }
  throwsCode(() => new Gpio().init(0, 'output'), 'EINVAL', /one of in,/);
  throwsCode(() => new Gpio().write(0, 2), 'EINVAL', /0 or 1/);
});

boardTest(test, 'a host drives the table over a UART', { modules: [], gpio: { uart: 1 } }, async (board) => {
  const [uart, changes] = [board.uart(1), []];
  const answers = tap(uart);
  board.gpio.onChange(({ name, level }) => changes.push(`${name}=${level}`));
  await uart.inject('3 1\r\n1');
  await uart.inject('4 1\n3\n3 0\n');
  assert.is(answers(), 'ok\r\nok\r\n1\r\nok\r\n');
  await uart.inject(`15 1\n-1 1\n3 2\n${'9'.repeat(5000)}\n14\n`);
  assert.equal(answers().split('\r\n'), [
    'error: the pin table has 15 entries, so no index 15',
    'error: send INDEX, or INDEX and then 0 or 1',
    'error: send INDEX, or INDEX and then 0 or 1',
    'error: a request may have 32 bytes',
    '1',
    '',
  ]);
  assert.equal(changes, ['PB4=1', 'PD9=1', 'PB4=0']);
  await board.reboot();
  assert.is(await board.gpio.read('PD9'), 0);
});

boardTest(test, 'a UART releases its pins and reclaims them', { modules: ['uart'] }, async (board) => {
  const [uart, gpio] = [board.uart(1), board.gpio];
  const sent = tap(uart);
  const { tx } = await uart.pins();
  await rejectsCode(gpio.init(tx, 'out'), 'EBUSY', /PH3 belongs to uart1/);
  await uart.deinitPins();
  await gpio.init(tx, 'out');
  await gpio.write(tx, 1);
  assert.is(await gpio.read(tx), 1);
  await rejectsCode(uart.write('a'), 'EIO');
  await uart.powerOn();
  await uart.write('b');
  await uart.initPins();
  await uart.write('c');
  assert.is(sent(), 'c');
  await uart.deinitPins();
  assert.equal(await gpio.state(tx), { code: 227, name: 'PH3', mode: undefined, level: 0, holder: undefined });
});

test("the default board's shell has the gpio commands", () =>
  withBoard({ threads: 'inline' }, async ({ shell, gpio }) => {
    assert.is(await shell.run('gpio set 2 1'), '');
    assert.equal([await shell.run('gpio get 2'), await gpio.read('PA21')], ['1', 1]);
    assert.match(await shell.run('gpio list'), '  2  PA21  1  out\n');
    assert.match(await shell.run('gpio get 15'), /15 entries, so no index 15/);
    assert.match(await shell.run('gpio set 2 on'), /0 or 1, not "on"/);
    assert.match(await shell.run('gpio set 2'), /usage: gpio set INDEX 0\|1/);
  }));

test('a bad table is refused', async () => {
  await rejectsCode(Board.start({ gpio: { table: ['PA0', 'LED'] } }), 'BAD_INPUT', /gpio.table\[1\]: .* not LED/);
  await rejectsCode(Board.start({ gpio: { aliases: { LED: 300 } } }), 'BAD_INPUT', /gpio.aliases.LED: .* not 300/);
});

test.run();
