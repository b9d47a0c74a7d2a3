import { toText } from 'brownout';
import { Uart, UartResult } from 'brownout/peripherals';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { Clock } from '#dist/kernel/clock.js';
import { throwsCode } from '../support/assertions.js';
import { Random } from '../support/random.js';

const test = suite('UART model');

function listening(baud = 9600, options = {}) {
  const clock = new Clock();
  const uart = new Uart(options, { clock });
  const [bytes, errors] = [[], []];
  uart.onError = (error) => errors.push(error);
  assert.is(
    uart.init(baud, (byte) => bytes.push(byte)),
    UartResult.OK,
  );
  return { uart, bytes, errors, clock };
}

test('every frame format survives a rate that is 3 % off, and takes its time', () => {
  const random = new Random(1);
  for (const dataBits of [5, 6, 7, 8])
    for (const parity of ['none', 'even', 'odd', 'mark', 'space'])
      for (const stopBits of [1, 2])
        for (const baud of [9700, 10_300]) {
          const { uart, bytes, errors, clock } = listening(10_000);
          const sent = random.bytes(50);
          assert.is(uart.mode(dataBits, parity, stopBits), UartResult.OK);
          uart.inject(sent, { baud });
          assert.equal([bytes, errors], [[...sent].map((byte) => byte % 2 ** dataBits), []]);
          const bits = 50 * (1 + dataBits + (parity === 'none' ? 0 : 1) + stopBits);
          assert.is(Math.round(clock.microseconds), Math.round((bits * 1e6) / baud));
        }
});

// Each is worked out from the waveform.
for (const [name, mode, sent, format, expected, expectedErrors] of [
  ['half the rate doubles each bit', [], [0xfe], { baud: 4800 }, [0xf8], []],
  ['half the rate can make two frames of one', [], [0xef], { baud: 4800 }, [0xfe, 0xfe], []],
  ['a low stop bit is a framing error', [], [0xe7], { baud: 4800 }, [0x7e], ['framing']],
  ['a start bit that is too short is noise', [], [0xff], { baud: 38_400 }, [], []],
  ['odd parity for even', [8, 'even', 1], [0x41], { parity: 'odd' }, [0x41], ['parity']],
  ['mark parity for even, where they agree', [8, 'even', 1], [0x01], { parity: 'mark' }, [0x01], []],
  ['an unexpected parity bit of 0', [], [0x41], { parity: 'even' }, [0x41], ['framing']],
  ['an unexpected parity bit of 1', [], [0x43], { parity: 'even' }, [0x43], []],
  ['7-E-1 read as 8-N-1', [], [0x43], { dataBits: 7, parity: 'even' }, [0xc3], []],
  ['one stop bit for two', [8, 'none', 2], [1, 2], { stopBits: 1 }, [1, 2], []],
]) {
  test(`mismatch: ${name}`, () => {
    const { uart, bytes, errors } = listening();
    if (mode.length > 0) uart.mode(...mode);
    uart.inject(sent, format);
    assert.equal([bytes, errors], [expected, expectedErrors]);
  });
}

test('a break is a zero with a framing error', () => {
  const { uart, bytes, errors } = listening();
  uart.injectBreak();
  assert.equal([bytes, errors], [[0], ['framing', 'break']]);
});

test('with the interrupt off, what does not fit the FIFO is lost', () => {
  const { uart, bytes, errors } = listening(9600, { fifoDepth: 4 });
  uart.disableRxInterrupt();
  uart.inject('abcdef');
  assert.equal([bytes, errors], [[], ['overrun', 'overrun']]);
  uart.enableRxInterrupt();
  uart.inject('g');
  assert.is(toText(Uint8Array.from(bytes)), 'abcdg');
});

test('a refused rate or mode changes nothing', () => {
  const { uart, bytes } = listening();
  for (const baud of [0, -1, 1.5, Number.NaN, 1e9]) assert.is(uart.init(baud), UartResult.NOBAUD);
  for (const mode of [
    [9, 'none', 1],
    [8, 'both', 1],
    [8, 'none', 3],
  ])
    assert.is(uart.mode(...mode), UartResult.NOMODE);
  uart.inject([7], { baud: 9600, dataBits: 8, parity: 'none' });
  assert.equal(bytes, [7]);
});

test('power off keeps the configuration, and init resets the mode', () => {
  const { uart, bytes } = listening();
  uart.mode(7, 'odd', 2);
  uart.powerOff();
  uart.inject('a');
  throwsCode(() => uart.write('a'), 'EIO', /powered off/);
  uart.powerOn();
  uart.inject('b');
  assert.equal([bytes, uart.state().format], [[0x62], { baud: 9600, dataBits: 7, parity: 'odd', stopBits: 2 }]);
  uart.init(19_200);
  uart.inject('c');
  assert.equal([bytes, uart.state().format], [[0x62], { baud: 19_200, dataBits: 8, parity: 'none', stopBits: 1 }]);
});

test('a callback that writes to its own loop is not entered again', () => {
  const uart = new Uart();
  const steps = [];
  Uart.wire(uart, uart);
  uart.init(9600, (byte) => {
    steps.push(`in ${byte}`);
    if (byte < 2) uart.write(Uint8Array.of(byte + 1));
    steps.push(`out ${byte}`);
  });
  uart.write(Uint8Array.of(1));
  assert.equal(steps, ['in 1', 'out 1', 'in 2', 'out 2']);
});

test('a disabled transmitter drops writes', () => {
  const { uart, bytes } = listening();
  Uart.wire(uart, uart);
  uart.disableTx();
  uart.write('a');
  uart.enableTx();
  uart.write('b');
  assert.equal(bytes, [0x62]);
});

test('a collision is a byte that reads back changed, and the callback is off meanwhile', () => {
  const { uart, bytes } = listening();
  const line = [];
  uart.onTransmit = ({ words }) => line.push(...words);
  uart.enableCollisionDetection();
  uart.write(Uint8Array.of(0x3c));
  assert.not.ok(uart.collisionDetected());
  uart.inject([0x0f]);
  uart.write(Uint8Array.of(0x3c, 0x3c));
  assert.equal([uart.collisionDetected(), uart.collisionDetected()], [true, false]);
  uart.disableCollisionDetection();
  uart.inject([5]);
  assert.equal(line, [0x3c, 0x0c, 0x3c]);
  assert.equal(bytes, [5]);
});

test('a far end that cannot exist is refused', () => {
  const { uart } = listening();
  throwsCode(() => uart.inject('a', { baud: 0 }), 'EINVAL', /baud/);
  throwsCode(() => uart.inject('a', { parity: 'E' }), 'EINVAL', /parity/);
  throwsCode(() => uart.inject([256]), 'EINVAL', /0 to 255/);
  throwsCode(() => uart.write(5), 'EINVAL', /Uint8Array/);
});

test.run();
