// A made-up nRF52840 to try the page on, written by the real stores: a sensor that lost power while it saved its gain.
import { concatBytes, fromHex, toBytes, writeU16, writeU32 } from '../../base/bytes.js';
import { expectPowerLoss } from '../../base/errors.js';
import { digest } from '../../base/host.js';
import { PRESETS } from '../../board/presets.js';
import { Flash } from '../../drivers/flash/flash.js';
import { Power } from '../../drivers/power.js';
import { FlashArea } from '../../storage/flash-area.js';
import { FileSystem } from '../../storage/fs/file-system.js';
import { Its } from '../../storage/secure/its.js';
import { SecureStorage } from '../../storage/secure/secure-storage.js';
import { settingsItsStore } from '../../storage/secure/stores.js';
import { AeadTransform } from '../../storage/secure/transform.js';
import { NvsBackend } from '../../storage/settings/nvs-backend.js';
import { Settings } from '../../storage/settings/settings.js';
import type { NamedFile } from '../protocol.js';

export const SAMPLE_FIELDS = { preset: 'nrf52840', deviceId: 'db1184bac57de2f4' };

const SLOTS = [0xc000, 0x8_2000] as const;
const SETTINGS = { offset: 0xf_8000, size: 0x4000 };
const FILES = { offset: 0xf_c000, size: 0x4000 };
const PHONE = '5ce91e7a42d30';
const IMAGE_HEADER_BYTES = 0x200;

/** Bytes that look like code or keys, and are the same each time. */
function noise(length: number, seed: string): Uint8Array {
  const blocks = Array.from({ length: Math.ceil(length / 32) }, (_, index) => digest('sha256', toBytes(seed + index)));
  return concatBytes(blocks).subarray(0, length);
}

function mcubootImage(minorVersion: number, bodyBytes: number): Uint8Array {
  const header = new Uint8Array(IMAGE_HEADER_BYTES);
  writeU32(header, 0, 0x96f3_b83d);
  writeU16(header, 8, IMAGE_HEADER_BYTES);
  writeU32(header, 12, bodyBytes);
  header.set([2, minorVersion], 20);
  const hashed = concatBytes([header, noise(bodyBytes, `firmware ${minorVersion}`)]);
  return concatBytes([hashed, fromHex('0769280010002000'), digest('sha256', hashed)]);
}

function writeSettings(area: FlashArea, power: Power): void {
  const settings = new Settings(new NvsBackend(area));
  const save = (name: string, numbers: ArrayBufferView): void => settings.save(name, new Uint8Array(numbers.buffer));
  settings.init();
  settings.save('id/serial', 'SN-2481-0042');
  settings.save('bt/id', fromHex('017c19b4e26ad8'));
  settings.save('bt/name', 'Sensor');
  settings.save('app/factory_test', Uint8Array.of(1));
  save('cal/gain', Float32Array.of(1));
  save('cal/offset', Int16Array.of(-12));
  settings.delete('app/factory_test');
  save('cal/gain', Float32Array.of(1.0375));
  settings.save('bt/name', 'Cold room 3');
  settings.save(`bt/keys/${PHONE}`, concatBytes([fromHex('10112200'), new Uint8Array(10), noise(38, 'bond')]));
  save(`bt/ccc/${PHONE}`, Uint16Array.of(0x04, 2, 0x12, 1));
  const transform = new AeadTransform({ deviceId: fromHex(SAMPLE_FIELDS.deviceId), warnInsecureKeys: false });
  new Its(new SecureStorage(settingsItsStore(settings), transform)).set(0x1001, 'made-up-cloud-token');
  for (let boots = 1; boots <= 7; boots++) save('app/boots', Uint32Array.of(boots));

  power.cutAfter({ operations: 1, partial: 0.5 });
  try {
    save('cal/gain', Float32Array.of(1.0412));
  } catch (error) {
    expectPowerLoss(error);
  }
  power.restore();
}

function writeFiles(area: FlashArea): void {
  const fs = new FileSystem();
  const readings = Array.from({ length: 96 }, (_, index) => `${index * 900},${(4 + Math.sin(index / 9)).toFixed(2)}\n`);
  fs.mount({ type: 'littlefs', path: '/lfs', area });
  fs.writeFile('/lfs/config.json', '{ "period": 900, "alarm": 8.0 }\n');
  fs.writeFile('/lfs/readings.csv', `seconds,celsius\n${readings.join('')}`);
}

export function sampleDump(): NamedFile {
  const power = new Power();
  const flash = new Flash(PRESETS.nrf52840.flash, { power });
  flash.write(0, noise(0x7000, 'bootloader'));
  flash.write(SLOTS[0], mcubootImage(4, 0x1_9000));
  flash.write(SLOTS[1], mcubootImage(3, 0x1_8000));
  writeSettings(new FlashArea(flash, SETTINGS), power);
  writeFiles(new FlashArea(flash, FILES));
  return { name: 'sample.bin', content: new Blob([flash.snapshot()]) };
}
