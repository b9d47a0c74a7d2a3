import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { Board } from 'brownout';
import { UartResult } from 'brownout/peripherals';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { upperCase } from '../fixtures/upper-case-reader.js';
import { rejectsCode, throwsCode } from '../support/assertions.js';
import { boardTest, withBoard } from '../support/boards.js';
import { tap } from '../support/uarts.js';

const test = suite('UARTs on a board');
const only = (uart) => ({ modules: [], uart });
const letter = (byte) => String.fromCharCode(byte);

boardTest(
  test,
  'init and mode give the five results',
  only({ ports: { 2: { pins: { rx: 'PH2', tx: 'PA0' } } } }),
  async (board) => {
    const results = [
      await board.uart(1).init(9600),
      await board.uart(3).init(9600),
      await board.uart(1).init(0),
      await board.uart(2).init(9600),
      await board.uart(1).mode(4, 'none', 1),
    ];
    assert.equal(results, [0, -1, -2, -3, -4]);
    await board.uart(1).deinitPins();
    assert.is(await board.uart(2).init(9600), UartResult.OK);
    await rejectsCode(board.uart(1).initPins(), 'EBUSY', /PH2 belongs to uart2/);
    await rejectsCode(board.uart(3).write('x'), 'ENODEV', /this board has 3/);
    throwsCode(() => board.uart('length').stream(), 'ENODEV');
  },
);

boardTest(test, 'initPins undoes deinitPins, but not powerOff', only({ wires: [[1, 1]] }), async (board) => {
  const uart = board.uart(1);
  const received = [];
  await uart.init(9600, (byte) => received.push(byte));
  await uart.deinitPins();
  await uart.deinitPins();
  await uart.initPins();
  await uart.write('a');
  assert.equal([received, (await uart.state()).format.baud], [[0x61], 9600]);
  await uart.powerOff();
  await uart.deinitPins();
  await uart.initPins();
  await rejectsCode(uart.write('b'), 'EIO');
});

boardTest(test, 'wired ports and their callbacks run in one order', only({ wires: [[0, 1]] }), async (board) => {
  const [near, far] = [board.uart(0), board.uart(1)];
  const events = [];
  near.onTransmit((bytes) => events.push(`near sends ${bytes.length}`));
  far.onTransmit((bytes) => events.push(`far sends ${bytes.length}`));
  far.configureRxStart(() => events.push('start'));
  await far.enableRxStart();
  await near.init(10_000, (byte) => events.push(`near gets ${letter(byte)}`));
  await far.init(10_000, (byte) => far.write(letter(byte).toUpperCase()));
  for (let round = 0; round < 50; round++) {
    await near.write('ab');
    assert.is(events.splice(0).join(), 'near sends 2,start,far sends 1,near gets A,start,far sends 1,near gets B');
  }
  assert.is(board.clock.microseconds, 50 * 4 * 1000);
  await far.disableRxStart();
  await near.write('c');
  assert.not.ok(events.includes('start'));
});

boardTest(test, 'callbacks may answer each other for long', only({ wires: [[0, 1]] }), async (board) => {
  let hops = 0;
  for (const uart of [board.uart(0), board.uart(1)]) await uart.init(9600, () => ++hops < 500 && uart.write('x'));
  await board.uart(0).write('x');
  assert.is(hops, 500);
});

boardTest(test, 'a loop keeps the order of the wire', only({ wires: [[1, 1]] }), async (board) => {
  const uart = board.uart(1);
  let received = '';
  await uart.init(9600, async (byte) => {
    received += letter(byte);
    if (letter(byte) === 'a') await uart.write('!');
  });
  await uart.write('abc');
  await Promise.all(['1', '23', '4'].map((data) => uart.write(data)));
  assert.is(received, 'abc!1234');
});

boardTest(test, 'mismatches and overruns show as errors', only({ wires: [[0, 1]] }), async (board) => {
  const [near, far] = [board.uart(0), board.uart(1)];
  const [bytes, errors] = [[], []];
  far.onError((error) => errors.push(error));
  await far.init(9600, (byte) => bytes.push(byte));
  await near.init(4800);
  await near.write(Uint8Array.of(0xe7));
  await near.init(9600);
  await Promise.all([near.mode(8, 'odd', 1), far.mode(8, 'even', 1)]);
  await near.write('A');
  await near.mode(8, 'even', 1);
  await far.disableRxInterrupt();
  await near.write(new Uint8Array(17).fill(1));
  assert.equal(errors, ['framing', 'parity', 'overrun']);
  await far.enableRxInterrupt();
  assert.equal(bytes, [0x7e, 0x41, ...Array(16).fill(1)]);
  assert.equal((await far.state()).counters, { sent: 0, received: 18, framing: 1, parity: 1, overrun: 1, break: 0 });
});

boardTest(test, 'an error comes just before its byte', only({}), async (board) => {
  const [uart, events] = [board.uart(1), []];
  await uart.init(9600, (byte) => events.push(letter(byte)));
  const stopListening = uart.onError((error) => events.push(error));
  await uart.mode(8, 'even', 1);
  await uart.inject('AaA', { parity: 'mark' });
  stopListening();
  await uart.inject('A', { parity: 'mark' });
  assert.equal(events, ['parity', 'A', 'a', 'parity', 'A', 'A']);
});

boardTest(test, 'a callback lasts until a reboot, or an init that succeeds', only({}), async (board) => {
  const uart = board.uart(1);
  const bytes = [];
  await uart.init(9600, (byte) => bytes.push(byte));
  await uart.init(0, () => assert.unreachable());
  await uart.inject([1]);
  await board.reboot();
  await uart.inject([2]);
  assert.equal([bytes, (await uart.state()).format.baud], [[1], 115_200]);
  await rejectsCode(uart.init(9600, 'callback'), 'EINVAL');
});

boardTest(test, "a callback's error reaches the call that set it off", only({}), async (board) => {
  const uart = board.uart(1);
  const bytes = [];
  await uart.init(9600, (byte) => (byte === 1 ? board.flash.erase(1, 1) : bytes.push(byte)));
  await rejectsCode(uart.inject([1, 2]), 'EINVAL', /cannot erase/);
  assert.equal(bytes, [2]);
});

boardTest(test, 'the far end is a stream', only({}), async (board) => {
  const uart = board.uart(1);
  await uart.init(9600, (byte) => uart.write(Uint8Array.of(byte + 1)));
  assert.is(await text(Readable.from(['HA', 'L']).pipe(uart.stream())), 'IBM');
});

boardTest(test, 'the shell answers a wired port', { modules: ['shell'], uart: { wires: [[0, 1]] } }, async (board) => {
  let screen = '';
  await board.uart(1).init(115_200, (byte) => (screen += letter(byte)));
  await board.uart(1).write('gpio get 0\r');
  assert.is(screen, 'gpio get 0\r\n0\r\nuart:~$ ');
  await board.uart(0).init(9600);
  assert.is(await board.shell.run('gpio get 1'), '0');
});

boardTest(
  test,
  'an actor of your own reads a port',
  { ...only({ ports: { 1: { reader: 'upper' } } }), actors: [upperCase] },
  async (board) => {
    const sent = tap(board.uart(1));
    await board.uart(1).inject('quiet');
    assert.is(sent(), 'QUIET');
  },
);

test('there may be many ports', () =>
  withBoard({ ...only({ count: 255, wires: [[17, 254]] }), threads: 'inline' }, async (board) => {
    const bytes = [];
    await board.uart(254).init(115_200, (byte) => bytes.push(byte));
    await board.uart(17).write('a');
    assert.equal([bytes, await board.uart(15).pins(), await board.uart(16).pins()], [[97], { rx: 254, tx: 255 }, {}]);
  }));

for (const [config, message] of [
  [{ uart: { wires: [[0, 0]] } }, /answers of shell on uart0 back for ever/],
  [{ uart: { wires: [[0, 1]] }, gpio: { uart: 1 } }, /back for ever/],
  [
    {
      uart: {
        wires: [
          [1, 2],
          [2, 3],
        ],
      },
    },
    /wires\[1\] joins port 2 again/,
  ],
  [{ uart: { wires: [[1]] } }, /wires\[0\] must be a pair/],
  [{ uart: { count: 2, wires: [[1, 2]] } }, /count is 2, but UART 2 is configured/],
  [{ uart: { ports: { gps: {} } } }, /ports.gps must be named by an index/],
  [{ uart: { ports: { 1: { pins: { rx: 'PA32' } } } } }, /ports.1.pins.rx: a pin is .* not PA32/],
  [{ uart: { ports: { 1: { reader: 'nobody' } } } }, /reader of uart1 must be an actor/],
  [{ uart: { ports: { 1: { reader: 'flash' } } } }, /must declare the call receive/],
  [{ uart: { ports: { 1: { reader: 'a' } } }, gpio: { uart: 1 } }, /one reader/],
  [{ uart: { ports: { 1: { baud: 2 } } }, registers: {} }, /cannot produce 2 baud/],
]) {
  test(`refuses ${JSON.stringify(config)}`, () =>
    rejectsCode(Board.start({ ...config, threads: 'inline' }), 'BAD_INPUT', message));
}

test.run();
