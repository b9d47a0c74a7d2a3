import { Board } from 'brownout';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { echo, relay } from '../fixtures/actors.js';
import { rejectsCode, sameBytes, throwsCode } from '../support/assertions.js';
import { withBoard } from '../support/boards.js';
import { Random } from '../support/random.js';

const chain = [
  echo,
  { actor: relay, name: 'inner', options: 'echo', needs: ['echo'] },
  { actor: relay, options: 'inner', needs: ['inner'] },
];

// In the grouped placement a call leaves a thread and comes back to it while that thread is blocked.
for (const threads of ['inline', 'per-actor', [['relay', 'echo']]]) {
  const test = suite(`actors (${JSON.stringify(threads)})`);

  test.before(async (shared) => {
    shared.board = await Board.start({ threads, modules: [], actors: chain });
    shared.echo = shared.board.actor(echo);
    shared.relay = shared.board.actor(relay);
  });
  test.after(({ board }) => board.stop());

  test('a chain of blocking calls answers, with many in flight', async ({ relay }) => {
    const answers = await Promise.all(Array.from({ length: 500 }, (_, index) => relay.echo(index)));
    assert.equal(
      answers,
      Array.from({ length: 500 }, (_, index) => `relay(inner(${index}))`),
    );
  });

  test('a message far larger than a mailbox goes there and back', async ({ relay }) => {
    const bytes = new Random(1).bytes(300_000);
    sameBytes(await relay.forward('forward', 'echo', bytes), bytes);
  });

  test('neither side can change what the other holds', async ({ echo }) => {
    const sent = Uint8Array.of(1);
    const noted = echo.note(sent);
    sent[0] = 2;
    await noted;
    (await echo.log())[0][0] = 3;
    sameBytes((await echo.log())[0], '01');
  });

  test('errors keep their class, code and status', async ({ relay, echo }) => {
    assert.is(
      (await rejectsCode(relay.forward('forward', 'fail', 'device'), 'ENOENT', /no partition nowhere/)).status,
      -2,
    );
    const error = await echo.fail().catch((thrown) => thrown);
    assert.instance(error, TypeError);
    assert.is(error.message, 'not a teapot');
  });

  test('an argument or a result that cannot be sent fails that call alone', async ({ echo }) => {
    await rejectsCode(echo.echo(new Date()), 'EINVAL', /not a Date/);
    await rejectsCode(echo.unsendable(), 'EINVAL', /not a Map/);
    assert.is(await echo.echo(1), 1);
  });

  test('a later answer does not hold up other calls, and cannot be asked for blocking', async ({ echo, relay }) => {
    const waiting = echo.wait();
    assert.is(await echo.echo('meanwhile'), 'meanwhile');
    await echo.release(7);
    assert.is(await waiting, 7);
    await rejectsCode(relay.forward('forward', 'wait'), 'ENOTSUP', /echo.wait answers with a promise/);
  });

  test("an event reaches its listener before the emitting call's reply", async ({ board, echo }) => {
    const heard = [];
    const stop = board.on('news', (payload) => heard.push(payload));
    for (let index = 0; index < 200; index++) {
      await echo.announce(index);
      assert.is(heard.at(-1), index);
    }
    stop();
  });

  test('a reboot rejects calls in flight and loses RAM; clients carry on', async ({ board, echo }) => {
    await echo.note('before');
    const interrupted = rejectsCode(echo.wait(), 'POWER_LOSS', /reset/);
    const rebooting = board.reboot();
    assert.equal(await echo.log(), []);
    await Promise.all([interrupted, rebooting]);
  });

  test('one-way messages and calls keep their order', async ({ board }) => {
    const sender = board.sender(echo);
    const numbers = Array.from({ length: 5000 }, (_, index) => index);
    for (const number of numbers) sender.note(number);
    assert.equal(await board.actor(echo).log(), numbers);
  });

  test.run();
}

const test = suite('actors');

test('a full mailbox holds its sender back, and ps shows the queue', () =>
  withBoard({ modules: [], actors: [echo] }, async (board) => {
    const GATE = 0;
    let accepted = 0;
    const stalled = board.actor(echo).stall(GATE);
    const sends = Array.from({ length: 100 }, () =>
      board
        .sender(echo)
        .note(new Uint8Array(1000))
        .then(() => accepted++),
    );
    await board.flash.getSize();
    assert.ok(accepted > 0 && accepted < 20, `${accepted} accepted`);
    assert.ok(board.actors().find(({ name }) => name === 'echo').queued >= accepted);
    await board.flash.write(GATE, Uint8Array.of(0));
    await Promise.all([stalled, ...sends]);
    assert.is((await board.actor(echo).log()).length, 100);
  }));

for (const threads of ['inline', [['*']]]) {
  test(`on one thread the most urgent actor is served first, and equals in turn (${threads})`, () => {
    const priorities = { lazy: 12, first: 7, second: 7, urgent: 2 };
    const actors = [relay, ...Object.entries(priorities).map(([name, priority]) => ({ actor: echo, name, priority }))];
    return withBoard({ threads, modules: [], actors }, async (board) => {
      const order = [];
      board.on('news', (name) => order.push(name));
      await board.actor(relay).fanOut(['lazy', 'second', 'first', 'urgent']);
      assert.equal(order, ['urgent', 'second', 'first', 'lazy']);
    });
  });
}

test('each service has a thread of its own, unless it is grouped', async () => {
  const threadsOf = (threads) =>
    withBoard({ threads }, (board) => Object.fromEntries(board.actors().map(({ name, thread }) => [name, thread])));
  const separate = await threadsOf('per-actor');
  const services = ['uart0', 'uart1', 'flash', 'mtd0', 'fcb', 'settings', 'its', 'its-transform', 'its-store'];
  assert.is(new Set(services.map((name) => separate[name]).filter((thread) => thread > 0)).size, services.length);
  const grouped = await threadsOf([['its', 'its-store'], ['*']]);
  assert.is(grouped.its, grouped['its-store']);
  assert.equal(new Set(Object.values(grouped)), new Set([0, 1, 2]));
});

test('a cycle of blocking calls is refused at start, by name', async () => {
  const actors = [
    { actor: relay, name: 'a', needs: ['b'] },
    { actor: relay, name: 'b', needs: ['a'] },
  ];
  await rejectsCode(Board.start({ actors }), 'EDEADLK', /a -> b -> a/);
});

test('an actor of an earlier boot cannot write to the flash', () => {
  const areas = [];
  const keeper = { ...echo, calls: [], start: ({ flashMap }) => areas.push(flashMap.open('storage')) };
  return withBoard({ threads: 'inline', modules: [], actors: [keeper] }, async (board) => {
    await board.reboot();
    throwsCode(() => areas[0].write(0, Uint8Array.of(1)), 'POWER_LOSS');
    areas[1].write(0, Uint8Array.of(2));
    sameBytes(areas[1].read(0, 1), '02');
  });
});

test('a blocking call must be declared', () =>
  withBoard({ threads: 'inline', actors: [echo, { actor: relay, options: 'echo' }] }, (board) =>
    rejectsCode(board.actor(relay).echo(1), 'EPERM', /relay must list echo in needs/),
  ));

test.run();
