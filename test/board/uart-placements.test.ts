import { toHex } from 'brownout';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { withBoard } from '../support/boards.js';
import { Random } from '../support/random.js';

const test = suite('UARTs in every placement');

const CONFIG = {
  modules: [],
  uart: {
    wires: [
      [1, 3],
      [2, 4],
    ],
  },
  gpio: { uart: 4 },
  registers: {
    ports: [
      { layout: 'pic32', base: 0xbf80_6000, irqs: { error: 38, rx: 39, tx: 40 } },
      { layout: 'uartps', base: 0xe000_0000 },
    ],
  },
};

/** Everything that can be seen of a random run, with the time of each event. */
async function trace(board, seed) {
  const random = new Random(seed);
  const events = [];
  const note = (...parts) => void events.push(parts.join(' '));
  const { registers } = board;
  const [pic32, uartPs] = registers.ports;
  for (const index of [1, 2, 3, 4]) {
    board.uart(index).onTransmit((bytes) => note(index, 'sends', toHex(bytes)));
    board.uart(index).onError((error) => note(index, error));
  }
  board.gpio.onChange(({ name, level }) => note(name, level));
  pic32.onInterrupt(async (source) => {
    note('interrupt', source, await pic32.status.read(), await pic32.rx.read());
    await pic32.flag(source).clear();
  });
  await pic32.uart.init(115_200);
  await pic32.field('URXEN').write(1);
  await pic32.flag('rx').enable();
  await uartPs.uart.init(115_200, (byte) => note('answer', byte));
  const reply = (byte) => (byte % 4 === 0 ? board.uart(3).write(Uint8Array.of(byte + 1)) : note('gets', byte));
  const actions = [
    () => board.uart(3).init(random.pick([115_200, 115_200, 57_600]), reply),
    () => board.uart(3).mode(8, random.pick(['none', 'odd']), 1),
    () => board.uart(random.pick([1, 3])).write(random.bytes(random.below(12))),
    () => board.uart(random.pick([1, 3])).inject(random.bytes(random.below(12))),
    () => uartPs.uart.write(`${random.below(16)} ${random.below(2)}\n`),
    () => pic32.put(random.below(256)),
    () => pic32.status.read(),
    () => registers.wait(random.below(300)),
  ];
  for (let step = 0; step < 150; step++) note(step, await random.pick(actions)(), board.clock.nanoseconds);
  return events;
}

for (const seed of [1, 12]) {
  test(`a random run gives the same events and times (seed ${seed})`, async () => {
    const run = (threads) => withBoard({ ...CONFIG, threads }, (board) => trace(board, seed));
    const inline = await run('inline');
    for (const kind of [/^interrupt/, /^P[A-E]/, /^answer/, /^gets/, /framing/])
      assert.ok(
        inline.some((event) => kind.test(event)),
        kind.source,
      );
    assert.equal(await run('per-actor'), inline);
    assert.equal(await run([['registers', 'uart3', 'gpio'], ['*']]), inline);
  });
}

test.run();
