import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import path from 'node:path';

export function readFatFsCode(): Promise<Uint8Array> {
  const folder = path.dirname(createRequire(import.meta.url).resolve('js-fatfs'));
  return readFile(path.join(folder, 'fatfs.wasm'));
}
