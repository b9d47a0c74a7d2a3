import { Board, toText } from 'brownout';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { echo, fragile, hammer, relay } from '../fixtures/actors.js';
import { rejectsCode, sameBytes } from '../support/assertions.js';
import { PLACEMENTS, withBoard } from '../support/boards.js';
import { run } from '../support/processes.js';

const test = suite('threads');
const HAMMERS = [0, 1, 2, 3].map((index) => `hammer${index}`);
const hammers = (needs) => HAMMERS.map((name) => ({ actor: hammer, name, needs }));

test('threads hammering one flash never see half a write', () =>
  withBoard(
    { flash: { size: 4096, pageSize: 256, explicitErase: false }, modules: [], actors: hammers([]) },
    async (board) => {
      const torn = await Promise.all(
        HAMMERS.map((name, index) => board.actor(hammer, name).overwrite(index, 3000, 100, 1000)),
      );
      assert.equal(torn, [0, 0, 0, 0]);
      assert.is(board.flash.wear().writes, 12_000);
    },
  ));

test('threads programming the same cells lose no bit', () =>
  withBoard({ modules: [], actors: hammers([]) }, async (board) => {
    await Promise.all(HAMMERS.map((name, bit) => board.actor(hammer, name).clearBit(bit, 0x20_0000)));
    assert.equal([...new Set(board.flash.snapshot())], [0xf0]);
  }));

test('threads hammering one service lose no write', () =>
  withBoard({ modules: [], actors: hammers(['settings']) }, async (board) => {
    assert.equal(await Promise.all(HAMMERS.map((name) => board.actor(hammer, name).save(320))), [0, 0, 0, 0]);
    await board.reboot();
    for (const name of HAMMERS) {
      for (let key = 0; key < 16; key++)
        assert.is(toText(await board.settings.get(`${name}/${key}`)), String(304 + key));
    }
  }));

test('a thread that dies rejects its calls, spares the others, and is replaced by a reboot', () =>
  withBoard(
    { modules: ['settings'], actors: [fragile, { actor: relay, options: 'fragile', needs: ['fragile'] }] },
    async (board) => {
      const victim = board.actor(fragile);
      await Promise.all([
        rejectsCode(board.actor(relay).forward('exit'), 'ACTOR_DIED', /the thread of fragile died \(exit code 3\)/),
        rejectsCode(victim.exit(), 'ACTOR_DIED', /fragile/),
      ]);
      await rejectsCode(victim.echo(1), 'ACTOR_DIED', /a reboot restarts it/);
      assert.equal(
        board
          .actors()
          .filter(({ alive }) => !alive)
          .map(({ name }) => name),
        ['fragile'],
      );
      await board.settings.save('still', 'working');

      await board.reboot();
      assert.is(await board.actor(relay).echo(1), 'relay(1)');
      await rejectsCode(victim.crash(), 'ACTOR_DIED', /a stray bug/);
    },
  ));

test('a thread that dies holding a page lock does not keep it', () =>
  withBoard({ modules: [], actors: [fragile] }, async (board) => {
    await rejectsCode(board.actor(fragile).exitHoldingLock(8), 'ACTOR_DIED', /exit code 4/);
    await board.flash.write(8, 'ok');
    await board.reboot();
    assert.is(await board.actor(fragile).echo(1), 1);
    sameBytes(await board.flash.read(8, 2), '6f6b');
  }));

test('a reboot ends a thread that is stuck', () =>
  withBoard({ modules: [], actors: [echo] }, async (board) => {
    const stuck = rejectsCode(board.actor(echo).spinForEver(), 'POWER_LOSS');
    while (board.actors().find(({ name }) => name === 'echo').served === 0) await board.flash.getSize();
    await Promise.all([board.reboot(), stuck]);
    assert.is(await board.actor(echo).echo(1), 1);
  }));

for (const threads of PLACEMENTS) {
  test(`an actor that cannot start fails the start (${threads})`, async () => {
    const error = await Board.start({ threads, modules: [], actors: [{ actor: fragile, options: 'fail' }] }).catch(
      (thrown) => thrown,
    );
    assert.is(error.message, 'cannot start');
  });

  test(`a stopped board refuses calls, keeps its flash, and can be stopped again (${threads})`, async () => {
    const board = await Board.start({ threads, modules: [] });
    await board.flash.write(0, 'a');
    await Promise.all([board.stop(), board.stop()]);
    await rejectsCode(board.flash.read(0, 1), 'BOARD_STOPPED');
    await rejectsCode(board.reboot(), 'BOARD_STOPPED');
    sameBytes(board.flash.snapshot(0, 1), '61');
  });
}

test('a stopped board lets the process exit, without a word', () => {
  const script = `import { Board } from 'brownout';
    const board = await Board.start();
    await board.settings.save('a', 'b');
    await board[Symbol.asyncDispose]();
    console.log('stopped');`;
  const { status, stdout, stderr } = run(process.execPath, ['--input-type=module', '-e', script]);
  assert.equal({ status, stdout, stderr }, { status: 0, stdout: 'stopped\n', stderr: '' });
});

test.run();
