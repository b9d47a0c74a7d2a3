import { Board } from 'brownout';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { CASES, line, player } from './cases/index.js';

const PLAYERS = ['a', 'b', 'c'];
const PLACEMENTS = { inline: 'inline', 'per-actor': 'per-actor', grouped: [['a', 'c', 'kernel'], ['*']] };

async function play(board, title) {
  const { tasks } = board;
  const story = CASES[title];
  const cast = PLAYERS.filter((name) => story[name]);
  const log = [];
  const stopListening = board.on('log', (text) => log.push(text));
  for (const name of PLAYERS) await tasks.send(name, { content: title });
  for (const name of cast) await tasks.setPriority(name, story[name].priority ?? 7);
  // One interrupt wakes them all, so all are runnable before any runs.
  await tasks.usec.set('start', 0, async (interrupt) => {
    for (const name of cast) await interrupt.wakeup(name);
  });
  await story.main?.(tasks, (...words) => void log.push(line('main', words)));
  stopListening();
  return log;
}

for (const [placement, threads] of Object.entries(PLACEMENTS)) {
  const test = suite(`RIOT's kernel (${placement})`);
  let board: Board;
  test.before(async () => {
    board = await Board.start({ threads, modules: [], tasks: PLAYERS.map((name) => ({ task: player, name })) });
  });
  test.after.each(() => board.reboot());
  test.after(() => board.stop());
  for (const [title, { log }] of Object.entries(CASES))
    test(title, async () => assert.equal(await play(board, title), log));
  test.run();
}
