import { toText } from 'brownout';
import { Transceiver, transceiver } from 'brownout/kernel';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { rejectsCode } from '../support/assertions.js';
import { boardTest } from '../support/boards.js';

const test = suite('the transceiver');
const config = { modules: [], tasks: [{ task: transceiver, options: { slots: 2 } }] };

/** What main has been sent, as text. */
async function drain(tasks) {
  const heard = [];
  for (let message = await tasks.tryReceive(); message; message = await tasks.tryReceive()) {
    const { slot, data } = message.content;
    heard.push(message.type === Transceiver.ENOBUFFER ? 'no buffer' : `${toText(data)} in ${slot}`);
  }
  return heard;
}

boardTest(test, 'it has four places, and masks widen and narrow', config, async ({ tasks }) => {
  const radio = new Transceiver(tasks);
  await tasks.initQueue(4);
  assert.equal([(await tasks.threads())[2].priority, await tasks.queueCapacity('transceiver')], [4, 32]);
  const places = [];
  for (const pid of [2, 10, 11, 12, 13]) places.push(await radio.register(1, pid));
  assert.equal([...places, await radio.register(2), await radio.unregister(1)], [1, 1, 1, 1, 0, 1, 1]);
  for (const bit of [1, 2, 4]) await Transceiver.receive(tasks.interrupt, bit, `radio ${bit}`);
  assert.equal(await drain(tasks), ['radio 2 in 0']);
  assert.equal([await radio.unregister(2), await radio.unregister(2), await radio.register(1, 13)], [1, 0, 1]);
});

boardTest(test, 'a buffer is free when all who were notified have released it', config, async ({ tasks }) => {
  const radio = new Transceiver(tasks);
  const hear = (text) => Transceiver.receive(tasks.interrupt, 1, text);
  await tasks.initQueue(8);
  await radio.register(1);
  // It has no queue, so it misses what comes while it sleeps.
  await tasks.create({ name: 'slow' }, async (task) => {
    await new Transceiver(task).register(1);
    const { content } = await task.receive();
    await task.sleep();
    await new Transceiver(task).release(content);
  });
  for (const text of ['a', 'b', 'c']) await hear(text);
  for (const slot of [0, 1]) await radio.release({ slot });
  for (const text of ['d', 'e']) await hear(text);
  await tasks.wakeup('slow');
  await rejectsCode(radio.release({ slot: 0 }), 'ASSERTION_FAILED', /nobody holds/);
  await hear('f');
  assert.equal(await drain(tasks), ['a in 0', 'b in 1', 'no buffer', 'd in 1', 'no buffer', 'f in 0']);
});

boardTest(test, 'it sends, keeps settings, filters, and ignores what it does not know', config, async (board) => {
  const { tasks } = board;
  const radio = new Transceiver(tasks);
  const sent = [];
  board.on('transceiver/transmit', ({ data, ...header }) => sent.push([toText(data), header]));
  await tasks.send('transceiver', { type: 1 });
  await radio.set(2, { channel: 26, pan: 0x23, address: 7, longAddress: 2n ** 63n });
  assert.equal([await radio.get(2, 'longAddress'), await radio.get(1, 'channel')], [2n ** 63n, 0]);
  assert.is(await radio.send(2, 'ping', 9), 4);
  assert.equal(sent, [['ping', { radio: 2, channel: 26, pan: 0x23, source: 7, destination: 9 }]]);
  await rejectsCode(radio.send(3, 'two radios'), 'EINVAL');

  await tasks.initQueue(4);
  await radio.register(2);
  await radio.powerDown(2);
  await Transceiver.receive(tasks.interrupt, 2, 'while off', 7);
  await radio.switchToReceive(2);
  await Transceiver.receive(tasks.interrupt, 2, 'for another', 8);
  await Transceiver.receive(tasks.interrupt, 2, 'mine', 7);
  await radio.monitor(2, true);
  await Transceiver.receive(tasks.interrupt, 2, 'overheard', 8);
  assert.equal(await drain(tasks), ['mine in 0', 'overheard in 1']);
});

test.run();
