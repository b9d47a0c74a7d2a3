import { UartResult } from 'brownout/peripherals';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { rejectsCode, throwsCode } from '../support/assertions.js';
import { withBoard } from '../support/boards.js';
import { tap } from '../support/uarts.js';

const test = suite('register layouts');

const on = (part) => (name, body) =>
  test(`${part}: ${name}`, () =>
    withBoard({ modules: [], threads: 'inline', registers: { part }, uart: { wires: [[1, 2]] } }, (board) =>
      body(board.registers.port(0), board.registers, board),
    ));
const [pic32, uartPs] = [on('pic32mx470'), on('zynq7000')];

const readAll = (port, ...names) => Promise.all(names.map((name) => port.field(name).read()));
async function writeAll(port, values) {
  for (const [name, value] of Object.entries(values)) await port.field(name).write(value);
}
const enable = (port, more = {}) => writeAll(port, { BRG: 42, ON: 1, UTXEN: 1, URXEN: 1, ...more });

pic32('reset values, aliases and read-only bits', async (port, _, board) => {
  assert.equal(await readAll(port, 'MODE', 'STA', 'TXREG', 'RXREG', 'BRG'), [0, 0x110, 0, 0, 0]);
  const brg = port.register('BRG');
  await brg.write(0xf00ff);
  await brg.clear(0x0f);
  await brg.set(0x100);
  await brg.invert(0x181);
  await port.register('MODE').write(-1);
  await port.status.write(0xffff_ffff);
  assert.equal(await readAll(port, 'BRG', 'MODE', 'STA', 'UTXSEL'), [0x71, 0xbbff, 0x01ff_fdf0, 3]);
  await rejectsCode(port.tx.set(1), 'ENOTSUP', /no aliases/);
  await rejectsCode(brg.write(2 ** 32), 'EINVAL');
  await rejectsCode(port.field('PDSEL').write(4), 'EINVAL', /0 to 3/);
  await board.reboot();
  assert.equal(await readAll(port, 'MODE', 'STA'), [0, 0x110]);
});

pic32("the baud generator, and RIOT's calls over it", async (port) => {
  const baud = async () => Math.round((await port.uart.state()).format.baud);
  await enable(port);
  assert.is(await baud(), 116_279);
  await port.field('BRGH').write(1);
  assert.is(await baud(), 465_116);
  assert.equal([await port.uart.init(9600), await port.uart.mode(8, 'odd', 2)], [0, 0]);
  assert.equal(await readAll(port, 'BRG', 'MODE', 'URXEN'), [519, 0x8005, 0]);
  assert.equal([await port.uart.init(50), await port.uart.init(9_000_000)], [UartResult.NOBAUD, UartResult.NOBAUD]);
  assert.equal([await port.uart.mode(7, 'even', 1), await port.uart.mode(8, 'mark', 1)], [-4, -4]);
});

pic32("RIOT's calls keep what was set through the registers", async (port) => {
  await enable(port, { BRGH: 1, PDSEL: 3 });
  await port.uart.powerOff();
  assert.is(await port.field('ON').read(), 0);
  await port.uart.powerOn();
  assert.equal(await readAll(port, 'MODE', 'STA', 'BRG'), [0x800e, 0x1510, 42]);
  await port.uart.mode(8, 'even', 1);
  assert.equal(await readAll(port, 'MODE', 'STA', 'BRG'), [0x800a, 0x1510, 42]);
});

pic32('the TX FIFO takes eight behind the shifter, and empties as time passes', async (port, registers) => {
  const sent = tap(port.uart);
  await enable(port);
  for (const letter of 'abcdefghij') await port.tx.write(letter.charCodeAt(0));
  assert.equal([sent(), ...(await readAll(port, 'UTXBF', 'TRMT'))], ['', 1, 0]);
  await registers.wait(2 * 86);
  assert.equal([sent(), ...(await readAll(port, 'UTXBF', 'TRMT'))], ['ab', 0, 0]);
  while (!(await port.field('TRMT').read()));
  assert.is(sent(), 'cdefghi');
  await port.tx.write(0x61);
  await port.field('UTXEN').write(0);
  await registers.flush();
  assert.equal([sent(), await port.field('TRMT').read()], ['', 1]);
});

pic32('frames end while something else takes time', async (port, registers, board) => {
  await Promise.all([enable(port), enable(registers.port(1))]);
  await port.tx.write(0x61);
  await board.uart(0).write('a long time');
  assert.is(await registers.port(1).rx.read(), 0x61);
});

pic32('an overrun halts reception, and clearing it empties the FIFO', async (port) => {
  await enable(port);
  await port.uart.inject('12345678');
  assert.is(await port.field('OERR').read(), 0);
  await port.uart.inject('9');
  await port.field('UTXISEL').write(1);
  assert.equal(
    [await port.field('OERR').read(), await port.flag('error').isSet(), await port.rx.read()],
    [1, true, 0x31],
  );
  await port.uart.inject('x');
  assert.is((await port.uart.state()).rxFifo.length, 7);
  await port.field('OERR').write(0);
  await port.field('OERR').write(1);
  assert.equal(await readAll(port, 'OERR', 'URXDA'), [0, 0]);
  await port.uart.inject('y');
  assert.is(await port.rx.read(), 0x79);
});

pic32('FERR and PERR describe the next character', async (port) => {
  await enable(port, { PDSEL: 1 });
  await port.uart.inject('a');
  await port.uart.inject('b', { parity: 'odd' });
  await port.uart.injectBreak();
  const seen = [];
  for (let count = 0; count < 3; count++) seen.push(await readAll(port, 'PERR', 'FERR', 'RXREG'));
  assert.equal(seen.flat(), [0, 0, 0x61, 1, 0, 0x62, 0, 1, 0]);
  await port.uart.injectBreak();
  await port.field('URXEN').write(0);
  assert.equal(await readAll(port, 'URXDA', 'FERR'), [0, 0]);
});

pic32('URXISEL and UTXISEL choose when the flags rise', async (port, registers) => {
  const [rx, tx] = [port.flag('rx'), port.flag('tx')];
  for (const [choice, expected] of [1, 4, 6].entries()) {
    await enable(port, { URXEN: 0, URXISEL: choice });
    await port.field('URXEN').write(1);
    await rx.clear();
    let count = 0;
    for (; !(await rx.isSet()); count++) await port.uart.inject('x');
    assert.is(count, expected);
  }
  await rx.clear();
  assert.ok(await rx.isSet(), 'the cause lasts');
  for (const [UTXISEL, expected] of [1, 9, 8].entries()) {
    await writeAll(port, { UTXISEL });
    for (let count = 0; count < 9; count++) await port.tx.write(count);
    await tx.clear();
    let frames = 0;
    for (; !(await tx.isSet()); frames++) await registers.wait(86);
    assert.is(frames, expected);
    await registers.flush();
  }
});

pic32('each bit of URXISEL and UTXISEL is a field too', async (port) => {
  await writeAll(port, { URXISEL1: 1, UTXISEL0: 1 });
  assert.equal(await readAll(port, 'URXISEL', 'UTXISEL'), [2, 1]);
  await writeAll(port, { URXISEL: 1, UTXISEL: 2 });
  assert.equal(await readAll(port, 'URXISEL0', 'URXISEL1', 'UTXISEL0', 'UTXISEL1'), [1, 0, 0, 1]);
});

pic32('loopback, nine bits, breaks and inversion', async (port, registers) => {
  const far = registers.port(1);
  await enable(far);
  await enable(port, { LPBACK: 1, PDSEL: 3 });
  await port.put(0x1a5);
  assert.equal([await port.get(), await far.canRead()], [0x1a5, false]);
  await enable(port, { LPBACK: 0, PDSEL: 0, UTXBRK: 1 });
  await port.put(0x55);
  await port.put(0x55);
  await registers.flush();
  assert.equal(await readAll(far, 'FERR', 'RXREG', 'FERR', 'RXREG'), [1, 0, 0, 0x55]);
  await port.field('UTXINV').write(1);
  await port.put(0x0f);
  assert.is(await far.get(), 0x78);
  await far.field('RXINV').write(1);
  await port.put(0x0f);
  assert.is(await far.get(), 0x0f);
});

pic32('ABAUD measures the rate, and ADDEN picks addresses', async (port) => {
  await enable(port, { ABAUD: 1 });
  await port.uart.inject('Ua', { baud: 9600 });
  assert.equal(await readAll(port, 'ABAUD', 'BRG', 'RXREG'), [0, 520, 0x61]);
  await writeAll(port, { PDSEL: 3, ADDEN: 1 });
  await port.uart.inject([1, 0x107, 2]);
  await writeAll(port, { ADM_EN: 1, ADDR: 7 });
  await port.uart.inject([3, 0x107, 4, 0x108, 5]);
  assert.equal((await port.uart.state()).rxFifo, [0x107, 4]);
});

on('pic32-five-uart')('has addresses but no known IRQs', async (port, registers) => {
  assert.is(registers.port('U5').base, 0xbf80_6800);
  throwsCode(() => port.flag('rx'), 'ENOTSUP');
});

test('a shell that hears itself through LPBACK does not hang the board', () => {
  const registers = { ports: [{ layout: 'pic32', base: 0, uart: 0 }] };
  return withBoard({ modules: ['shell'], threads: 'inline', registers }, async (board) => {
    const port = board.registers.port(0);
    assert.is(await board.shell.run('gpio get 0'), '0');
    await port.field('LPBACK').write(1);
    const looping = port.uart.write('x');
    while ((await port.uart.state()).counters.received < 20);
    await port.field('LPBACK').write(0);
    await looping;
    await port.uart.inject('\x03');
    assert.is(await board.shell.run('gpio get 0'), '0');
  });
});

const start = (port, more = {}) => writeAll(port, { MR: 0x20, CR: 0x17, ...more });

uartPs('reset values, and the two known mistakes', async (port, registers) => {
  const names = ['CR', 'MR', 'IMR', 'ISR', 'BAUDGEN', 'BAUDDIV', 'RXWM', 'TXWM', 'SR'];
  assert.equal(await readAll(port, ...names), [0x128, 0, 0, 0, 0x28b, 0x0f, 0x20, 0x20, 0x0a]);
  assert.equal([port.status.address, port.rx.address, port.tx.address], [0xe000_002c, 0xe000_0030, 0xe000_0030]);
  assert.is(Math.round((await port.uart.state()).format.baud), 9601);
  await rejectsCode(registers.read(port.base + 4 * 0x2c), 'EFAULT', /byte offset 0xb0/);
  await rejectsCode(registers.read(port + 0x2c), 'EFAULT');
});

uartPs('"off" wins, resets clear themselves, and a stopped transmitter keeps its FIFO', async (port, registers) => {
  const sent = tap(port.uart);
  await port.register('CR').write(0x3f);
  await port.uart.inject('a');
  for (let count = 0; count < 65; count++) await port.tx.write(0x62);
  await registers.flush();
  assert.equal(await readAll(port, 'CR', 'RXEMPTY', 'TXFULL', 'TXOVER'), [0x3c, 1, 1, 1]);
  await port.register('CR').write(0x14);
  await registers.flush();
  assert.is(sent(), 'b'.repeat(64));
});

uartPs('errors are latched for the port, and cleared by writing ones', async (port) => {
  await start(port, { PAR: 0 });
  await port.uart.inject('a', { parity: 'odd' });
  await port.uart.injectBreak();
  await port.uart.inject(new Uint8Array(63).fill(1));
  assert.equal(await readAll(port, 'ISR', 'SR'), [0x20e5, 0x0d]);
  await port.register('ISR').write(0xa0);
  assert.equal(await readAll(port, 'ISR', 'FIFO'), [0x2045, 0x61]);
  await port.uart.inject('z');
  assert.is((await port.uart.state()).rxFifo.at(-1), 0x7a);
});

uartPs('IER and IDR change IMR, and the time-out reports a short message', async (port) => {
  const sources = [];
  port.onInterrupt((source) => sources.push(source));
  await start(port, { IER: 0x103, IDR: 0x2, IMR: 0 });
  await port.uart.inject('a');
  assert.equal([await port.field('IMR').read(), sources], [0x101, []]);
  await port.field('RXTOUT').write(10);
  await port.uart.inject('b');
  assert.equal(sources, ['rx']);
});

uartPs("MR's formats and channel modes", async (port, registers) => {
  assert.equal([await port.uart.init(115_200), await port.uart.mode(5, 'none', 1)], [0, UartResult.NOMODE]);
  await port.uart.mode(6, 'mark', 2);
  const [MR, generator, divider] = await readAll(port, 'MR', 'BAUDGEN', 'BAUDDIV');
  assert.equal([MR, generator * (divider + 1)], [0x9e, 868]);
  const sent = tap(port.uart);
  const outcomes = [];
  for (const CHMODE of [0, 1, 2, 3]) {
    await start(port, { CHMODE });
    await port.uart.inject('r');
    await port.put(0x74);
    await registers.flush();
    outcomes.push(`${sent()}/${String.fromCharCode(...(await port.uart.state()).rxFifo)}`);
  }
  assert.equal(outcomes, ['t/r', 'r/r', '/t', 'r/']);
});

uartPs('two ports that echo do not echo for ever', async (port, registers) => {
  await Promise.all(registers.ports.map((each) => start(each, { CHMODE: 1 })));
  await port.uart.inject('a');
  assert.is(await registers.port(1).get(), 0x61);
});

test.run();
