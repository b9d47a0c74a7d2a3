// The state machine alone, with no promises and no threads.
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { Clock } from '#dist/kernel/clock.js';
import { Kernel } from '#dist/kernel/riot/kernel.js';
import { resolveModules } from '#dist/kernel/riot/modules.js';
import { Random } from '../../support/random.js';

const test = suite("RIOT's kernel as a state machine");
const [X, Y] = [
  ['mutex', 'x'],
  ['mutex', 'y'],
];

function start(priorities, priorityInheritance = false) {
  const clock = new Clock();
  const kernel = new Kernel(clock, priorityInheritance);
  kernel.threads.setAside(kernel.threads.main);
  const threads = priorities.map((priority, index) =>
    kernel.create(kernel.threads.main, { name: `t${index}`, priority }),
  );
  const call = (thread, name, ...args) => {
    kernel.execute(thread, name, args);
    if ('error' in thread.outcome) throw thread.outcome.error;
    return thread.outcome.value;
  };
  return { clock, kernel, threads, call };
}

test('with priority inheritance the holder runs ahead of a middling thread, until it hands the mutex on', () => {
  const { kernel, threads, call } = start([10, 5, 1], true);
  const [low, , high] = threads;
  call(low, 'lock', X);
  call(high, 'lock', X);
  assert.is(kernel.threads.pickNext(), low);
  assert.is(low.priority, 1);
  call(low, 'unlock', X);
  assert.is(low.priority, 10);
  assert.is(kernel.threads.pickNext(), high);
});

test('an inherited priority follows what is still held, in any order of release', () => {
  const { threads, call } = start([10, 5, 1], true);
  const [low, middle, high] = threads;
  call(low, 'lock', X);
  call(high, 'lock', X);
  call(low, 'lock', Y);
  call(middle, 'lock', Y);
  call(low, 'unlock', X);
  assert.is(low.priority, 5);
  call(low, 'unlock', Y);
  assert.is(low.priority, 10);
});

test('a waiter that gives up takes its priority back', () => {
  const { clock, kernel, threads, call } = start([10, 1], true);
  const [low, high] = threads;
  call(low, 'lock', X);
  call(high, 'lockTimeout', 'usec', X, 5);
  assert.is(low.priority, 1);
  clock.advance(5);
  kernel.timers.fireNext();
  assert.equal([low.priority, high.outcome.error.code], [10, 'ECANCELED']);
});

test('a time limit on a lock runs on after the hand-over, until the waiter has the CPU', () => {
  for (const [delay, code] of [
    [4, undefined],
    [5, 'ECANCELED'],
  ]) {
    const { clock, kernel, threads, call } = start([1, 10]);
    const [high, low] = threads;
    call(high, 'lock', X);
    call(low, 'lockTimeout', 'usec', X, 5);
    call(high, 'unlock', X);
    clock.advance(delay);
    kernel.finishCall(low);
    assert.equal([low.outcome.error?.code, call(high, 'tryLock', X)], [code, false]);
  }
});

test('random traffic loses no message, repeats none, and keeps the order of each sender', () => {
  for (let seed = 1; seed <= 40; seed++) {
    const random = new Random(seed);
    const { kernel, threads, call } = start(Array.from({ length: 5 }, () => random.below(16)));
    const [receiver, ...senders] = threads;
    if (seed % 4 > 0) call(receiver, 'initQueue', 2 ** random.below(3));
    const sent = senders.map(() => []);
    const received = senders.map(() => []);
    const take = (message) => message && received[message.type].push(message.content);
    for (let step = 0; step < 300; step++) {
      const type = random.below(senders.length + 2);
      const wasReceiving = receiver.wait !== undefined;
      if (type >= senders.length) {
        if (!wasReceiving) take(call(receiver, random.pick(['receive', 'tryReceive'])));
      } else if (!senders[type].wait) {
        const result = call(senders[type], random.pick(['send', 'trySend']), receiver.pid, { type, content: step });
        if (result !== 0) sent[type].push(step);
        if (wasReceiving) take(receiver.outcome.value);
      }
    }
    while (take(kernel.messages.tryReceive(receiver)));
    assert.equal(received, sent, `seed ${seed}`);
    assert.not(senders.some(({ wait }) => wait));
  }
});

test('modules are pulled in once, through cycles, and ordered by number before dependency', () => {
  const graph = { app: ['log', 'net'], log: ['store'], net: ['store', 'app'], store: [], unused: [] };
  const modules = Object.fromEntries(Object.keys(graph).map((name) => [name, { name }]));
  const resolve = () =>
    resolveModules([modules.app, modules.log], ({ name }) => graph[name].map((need) => modules[need])).map(
      ({ name }) => name,
    );
  assert.equal(resolve(), ['store', 'log', 'net', 'app']);
  modules.store.order = 1;
  assert.equal(resolve(), ['log', 'net', 'app', 'store']);
});

test.run();
