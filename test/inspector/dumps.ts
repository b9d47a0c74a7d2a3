// Dumps for the inspector's tests, written by the stores themselves.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { Flash, FlashArea } from 'brownout/flash';
import { FileSystem, loadFat } from 'brownout/fs';
import { NvsBackend } from 'brownout/nvs';
import { Settings } from 'brownout/settings';
import { ROOT } from '../support/processes.js';

export const zephyrDump = (folder, file) => path.join(ROOT, 'test/dumps', folder, file);
export const expectedOf = (folder) => JSON.parse(readFileSync(zephyrDump(folder, 'expected.json'), 'utf8'));

/** Saves each [name, value] in turn. A value of undefined deletes. */
export function settingsDump(steps, size = 0x4000) {
  const flash = new Flash({ size, pageSize: 4096, writeBlockSize: 4 });
  const settings = new Settings(new NvsBackend(new FlashArea(flash)));
  settings.init();
  for (const [name, value] of steps) {
    if (value === undefined) settings.delete(name);
    else settings.save(name, value);
  }
  return Buffer.from(flash.snapshot());
}

export async function volumeDump(type, files) {
  const flash = new Flash({ size: 128 * 1024 });
  const fs = new FileSystem();
  const mountPoint = type === 'fat' ? '/NAND:' : '/lfs';
  fs.register('fat', await loadFat());
  fs.mount({ type, path: mountPoint, area: new FlashArea(flash) });
  for (const [name, content] of Object.entries(files)) fs.writeFile(`${mountPoint}/${name}`, content);
  fs.unmount(mountPoint);
  return Buffer.from(flash.snapshot());
}
