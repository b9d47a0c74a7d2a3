// Writes returned.bin, the dump of a made-up nRF52840 on Zephyr 3.7 that lost its power at the worst moment.
import { Board, expectPowerLoss, fromHex } from 'brownout';
import { valueFromString } from 'brownout/settings';

/** The count whose four bytes exactly fill the first sector. */
const FATAL_HOURS = 320;

await using board = await Board.start({
  preset: 'nrf52840',
  zephyr: '3.7',
  recovery: 'zephyr',
  deviceId: 'f5b165224a58b791',
  secure: { warnInsecureKeys: false },
  threads: 'inline',
});
const saveHours = (hours: number) => board.settings.save('app/hours', valueFromString(String(hours), 'u32'));

await board.settings.save('id/serial', 'SN-0042');
await board.settings.save('bt/name', 'Sensor');
await board.secure.setNextNonce(new Uint8Array(12)); // So that the file is the same each time.
await board.its.set(0x1001, fromHex('000102030405060708090a0b0c0d0e0f'));
await board.settings.save('bt/name', 'Boiler room');
for (let hours = 1; hours < FATAL_HOURS; hours++) await saveHours(hours);

board.power.cutAfter({ operations: 1, partial: 0.5 });
await saveHours(FATAL_HOURS).catch(expectPowerLoss);
await board.saveImage('returned.bin', { of: 'storage_partition' });
