// A sensor and a logger, each on its own worker thread. The logger writes to FCB, and the power fails as it does.
//
// Run by tsx, it takes --inline, which puts both on the main thread.
import { Board, expectPowerLoss } from 'brownout';
import { COUNT, decode, logger } from './actors/logger.js';
import { sensor } from './actors/sensor.js';

const MINUTE = 60_000_000;

await using board = await Board.start({
  threads: process.argv.includes('--inline') ? 'inline' : 'per-actor',
  // Nothing else is started but what the tasks need: the logger pulls in FCB.
  modules: [],
  tasks: [{ task: sensor, options: { periodMilliseconds: 1000 } }, logger],
});

await board.tasks.advance(5 * MINUTE);
const { content: count } = await board.tasks.sendReceive('logger', { type: COUNT });
console.log(`After five minutes of virtual time the logger has stored ${count} readings.`);
for (const { pid, name, priority, waitsFor } of await board.tasks.threads()) {
  if (waitsFor) console.log(`  ${name} (PID ${pid}, priority ${priority}) waits for ${waitsFor}`);
}

board.power.cutAfter({ operations: 31, partial: 0.5 });
await board.tasks.advance(MINUTE).catch(expectPowerLoss);
await board.reboot();

const readings = (await board.fcb.walk()).map(({ data }) => decode(data));
const warmest = Math.max(...readings.map(({ centidegrees }) => centidegrees)) / 100;
console.log(`After a power cut FCB holds ${readings.length} readings, the last from ${readings.at(-1)?.time} ms.`);
console.log(`The warmest is ${warmest.toFixed(2)} °C.`);
