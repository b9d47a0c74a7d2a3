// Builds an image for each device in devices.csv, and then opens each as if it were a device's dump.
// The command for the first half:
//
//   brownout build values.csv --preset nrf52840 --devices devices.csv -o 'out/{{serial}}.hex'
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { fromHex, toText } from 'brownout';
import { inspect } from 'brownout/inspect';
import { buildImages } from 'brownout/provision';

const folder = await mkdtemp(join(tmpdir(), 'provision-'));
try {
  const { images } = await buildImages({
    values: join(import.meta.dirname, 'values.csv'),
    devices: join(import.meta.dirname, 'devices.csv'),
    preset: 'nrf52840',
    output: join(folder, '{{serial}}.hex'),
  });
  for (const { file, deviceId } of images) {
    const { settings, secure } = await inspect(file, { deviceId });
    const name = toText(fromHex(settings.find((setting) => setting.name === 'bt/name')?.value ?? ''));
    const withOtherId = await inspect(file, { deviceId: '0000000000000000' });
    console.log(
      `${basename(file)}: "${name}", secrets opened: ${secure.length} with its id, ${withOtherId.secure.length} with another`,
    );
  }
} finally {
  await rm(folder, { recursive: true });
}
