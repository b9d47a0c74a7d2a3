// The nine requirements for indexed access, on a board that mixes layouts at scattered addresses.
import { Board } from 'brownout';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { rejectsCode, throwsCode } from '../support/assertions.js';
import { boardTest, withBoard } from '../support/boards.js';
import { tap } from '../support/uarts.js';

const test = suite('indexed access to registers');

const PORTS = [
  { layout: 'pic32', base: 0xbf80_6400, irqs: { error: 62, rx: 63, tx: 64 }, role: 'U3', uart: 4 },
  { layout: 'uartps', base: 0xe000_1000, role: 'logging', uart: 2 },
  { layout: 'pic32', base: 0xbf80_6000, irqs: { error: 38, rx: 39, tx: 40 }, role: 'commands', uart: 1 },
  { layout: 'uartps', base: 0x4200_0000, uart: 3 },
];

/** Each port is set up as a transmitter and a polled receiver. */
async function open({ registers }) {
  for (const port of registers.ports) {
    await port.uart.init(115_200);
    if (port.layout === 'pic32') await port.field('URXEN').write(1);
    else await port.register('CR').write(0x14);
  }
  return registers;
}

const mixed = (name, body, uart = {}) =>
  boardTest(test, name, { modules: [], uart, registers: { ports: PORTS } }, async (board) =>
    body(await open(board), board),
  );

async function exerciseAll(registers) {
  const taps = registers.ports.map(({ uart }) => tap(uart));
  for (let index = 0; index < registers.ports.length; index++) {
    await registers.port(index).uart.inject([0x61 + index]);
    await registers.port(index).tx.write((await registers.port(index).rx.read()) - 0x20);
  }
  await registers.flush();
  return taps.map((take) => take()).join('');
}

mixed('1: one loop reads and writes every port', async (registers) => assert.is(await exerciseAll(registers), 'ABCD'));

test('2: any number of ports, anywhere, in a fixed table that may reorder them', async () => {
  const ports = [0x4000_0000, 0x1000, 0xffff_f000, 0x9000_0000].map((base) => ({ layout: 'uartps', base }));
  await withBoard({ modules: [], threads: 'inline', registers: { part: 'pic32mx7xx', ports } }, async (board) => {
    ports[0].base = 0;
    const registers = await open(board);
    assert.is(await exerciseAll(registers), 'ABCDEFGHIJ');
    assert.equal(
      registers.ports.slice(0, 7).map(({ base }) => base),
      [0xbf80_6000, 0xbf80_6800, 0xbf80_6400, 0xbf80_6200, 0xbf80_6a00, 0xbf80_6600, 0x4000_0000],
    );
    assert.throws(() => registers.ports.pop());
    assert.throws(() => Object.assign(registers.port(0), { base: 0 }));
  });
});

const wide = { size: 8, rx: 0, tx: 1, status: 2 };
const narrow = { size: 4, status: 0, rx: 2, tx: 3, bits: { EMPTY: { bit: 7, shows: 'rxEmpty' } } };
const small = [0x100, 0x108, 0x110, 0x200, 0x204].map((base) => ({ base, layout: base < 0x200 ? wide : narrow }));
boardTest(
  test,
  '3: incompatible layouts share one index space',
  { modules: [], registers: { ports: small } },
  async ({ registers }) => {
    assert.is(await exerciseAll(registers), 'ABCDE');
    assert.equal(
      registers.ports.flatMap(({ rx, tx }) => [rx.address, tx.address]),
      [0x100, 0x101, 0x108, 0x109, 0x110, 0x111, 0x202, 0x203, 0x206, 0x207],
    );
    await registers.port(0).uart.inject('a');
    assert.equal(await Promise.all([0, 4].map((index) => registers.port(index).status.read())), [0x01, 0x80]);
    assert.equal(await Promise.all([0, 1, 4].map((index) => registers.port(index).canRead())), [true, false, false]);
  },
);

mixed('4: status bits go by name, and so does the whole word', async (registers) => {
  for (let count = 0; count < 9; count++) await registers.port(2).tx.write(count);
  assert.equal([await registers.port(2).field('UTXBF').read(), await registers.port(0).field('UTXBF').read()], [1, 0]);
  assert.equal([await registers.port(2).status.read(), await registers.port(0).status.read()], [0x1610, 0x1510]);
  assert.equal([await registers.port(1).field('RXEMPTY').read(), await registers.port(1).status.read()], [1, 0x0a]);
  throwsCode(() => registers.port(1).field('UTXBF'), 'EINVAL', /port 1 \(uartps\) has no field UTXBF; it has/);
});

mixed('5: each port knows its flags, and clears them in one step', async (registers) => {
  const [rx, tx, other] = [registers.port(0).flag('rx'), registers.port(0).flag('tx'), registers.port(2).flag('rx')];
  assert.equal([rx.register.address, rx.mask, tx.register.address, tx.mask], [0xbf88_1040, 2 ** 31, 0xbf88_1050, 1]);
  const arrive = async (index) => {
    await registers.port(index).uart.inject('x');
    await registers.port(index).rx.read();
  };
  await arrive(0);
  const stale = await rx.register.read();
  await arrive(2);
  await rx.clear();
  assert.equal([await rx.isSet(), await other.isSet()], [false, true]);
  // A read-modify-write wipes out the flag that rose in between.
  await rx.register.write(stale & ~rx.mask);
  assert.not.ok(await other.isSet());
});

mixed('6: an index with no port is rejected', async (registers) => {
  for (const index of [4, -1, 0.5, Number.NaN, '0', 'length', undefined]) {
    throwsCode(() => registers.port(index), 'ENODEV', /the table has 0 \(U3\), 1 \(logging\), 2 \(commands\), 3$/);
  }
  for (const address of [0xbf80_6200, 0xbf80_6050, 0xbf80_6024, 0xbf80_6011, 0xbf88_1090, 0xbf88_1031]) {
    await rejectsCode(registers.read(address), 'EFAULT', /no register/);
    await rejectsCode(registers.write(address, 0), 'EFAULT', /no register/);
  }
});

mixed('7: a register by index looks like a named one', async (registers) => {
  const [named, indexed] = [registers.register('U3BRG'), registers.port(0).register('BRG')];
  assert.equal(Object.keys(indexed), Object.keys(named));
  await named.write(0x0f);
  await indexed.set(0x30);
  assert.equal([await named.read(), await indexed.read(), await registers.read(0xbf80_6440)], [0x3f, 0x3f, 0x3f]);
  assert.is(registers.register('IEC1').address, 0xbf88_1070);
  throwsCode(() => registers.register('U9STA'), 'EINVAL');
});

mixed('8: no access is cached, merged or skipped', async (registers) => {
  for (const { uart, rx, tx } of registers.ports) {
    const sent = tap(uart);
    await uart.inject([1, 1, 2]);
    assert.equal(await Promise.all([rx.read(), rx.read(), rx.read(), rx.read()]), [1, 1, 2, 0]);
    await Promise.all([tx.write(0x61), tx.write(0x61), tx.write(0x62)]);
    await registers.flush();
    assert.is(sent(), 'aab');
  }
});

mixed('9: one object holds registers, settings, buffers, counters and callbacks', async (registers, board) => {
  const port = registers.port('commands');
  assert.is(port, registers.port(2));
  assert.is(port.uart, board.uart(1));
  const sources = [];
  port.onInterrupt((source) => sources.push(source));
  await port.flag('rx').enable();
  await port.field('PDSEL').write(2);
  await port.uart.inject('hi');
  const { format, rxFifo, counters } = await port.uart.state();
  assert.equal([format.parity, rxFifo, counters.received, sources], ['odd', [0x68, 0x69], 2, ['rx']]);
});

const MESSAGE = 'The quick brown fox jumps over the lazy dog, and then over a FIFO of sixty-four bytes.';

mixed(
  'a polling loop keeps up with a wired port of the other layout',
  async (registers, board) => {
    const [from, to] = [registers.port('logging'), registers.port('commands')];
    let [sent, received] = [0, ''];
    while (received.length < MESSAGE.length) {
      if (sent < MESSAGE.length && (await from.canWrite())) await from.tx.write(MESSAGE.charCodeAt(sent++));
      if (await to.canRead()) received += String.fromCharCode(await to.rx.read());
    }
    assert.is(received, MESSAGE);
    const { baud } = (await from.uart.state()).format;
    assert.is(Math.round((board.clock.microseconds * baud) / 1e7), MESSAGE.length);
  },
  { wires: [[1, 2]] },
);

mixed(
  'interrupt handlers keep up with every kind of sender',
  async (registers) => {
    const [one, other] = [registers.port('logging'), registers.port('commands')];
    await one.register('RXWM').write(1);
    let received = '';
    for (const port of [one, other]) {
      port.onInterrupt(async (source) => {
        while (await port.canRead()) received += String.fromCharCode(await port.rx.read());
        await port.flag(source).clear();
      });
      await port.flag('rx').enable();
    }
    for (const port of [one, other]) {
      await port.uart.inject(MESSAGE);
      await Promise.all([port.uart.write(MESSAGE), port.uart.write('!')]);
      for (const letter of MESSAGE) await port.put(letter.charCodeAt(0));
      await registers.flush();
      assert.is(received, `${MESSAGE}${MESSAGE}!${MESSAGE}`);
      received = '';
    }
  },
  { wires: [[1, 2]] },
);

mixed('get waits for a character', async (registers) => {
  const waiting = registers.port(3).get();
  await registers.wait(1000);
  await registers.port(3).uart.inject([7]);
  assert.is(await waiting, 7);
});

for (const [ports, message] of [
  [[PORTS[0], { layout: 'pic32', base: 0xbf80_6500 }], /port 1 at 0xbf806500 overlaps port 0/],
  [[PORTS[0], { layout: 'uartps', base: 0xbf88_1000 }], /overlaps IFS and IEC/],
  [[PORTS[1], { ...PORTS[3], uart: 2 }], /port 1 has UART 2, which port 0 has too/],
  [[PORTS[1], { ...PORTS[3], role: 'logging' }], /the role logging/],
  [[PORTS[0], { ...PORTS[2], irqs: PORTS[0].irqs }], /IRQ 62/],
  [[{ ...PORTS[1], irqs: PORTS[0].irqs }], /only a pic32 port/],
  [[{ layout: 'uartps', base: 0xffff_ff00 }], /past the end/],
  [[{ layout: { ...wide, status: 8 }, base: 0 }], /below its size 8/],
  [[{ layout: '16550', base: 0 }], /ports\[0\].layout must be one of pic32, uartps/],
]) {
  test(`refuses a table: ${message.source}`, () =>
    rejectsCode(Board.start({ registers: { ports } }), 'BAD_INPUT', message));
}

test.run();
