// A data logger on littlefs loses its power in the middle of a write, and finds its files whole.
import { Board, expectPowerLoss, toText } from 'brownout';

const board = await Board.start({ preset: 'nrf52840', settings: { backend: 'file', path: '/lfs/settings' } });
await board.settings.save('log/unit', 'celsius');
await board.fs.mkdir('/lfs/logs');

const log = await board.fs.open('/lfs/logs/today.csv', 'a');
for (let minute = 0; minute < 20; minute++) await log.write(`${minute},${20 + (minute % 4)}\n`);
await log.sync();

await log.write('20,99\n');
board.power.cutAfter({ operations: 1, partial: 0.5 });
await log.sync().catch(expectPowerLoss);
await board.reboot();

const text = toText(await board.fs.readFile('/lfs/logs/today.csv'));
const rows = text.trimEnd().split('\n');
console.log(`after the cut: ${rows.length} rows, the last is ${rows.at(-1)}`);
for (const { name, kind, size } of await board.fs.list('/lfs')) console.log(`${name}: ${kind}, ${size} bytes`);
const { freeBlocks, blockCount } = await board.fs.statvfs('/lfs');
console.log(`${freeBlocks} of ${blockCount} blocks are free`);
await board.stop();
