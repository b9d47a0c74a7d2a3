// The format of the reference cases is described in test/reference/README.md.
import { readdirSync, readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';

const isGzip = (bytes) => bytes[0] === 0x1f && bytes[1] === 0x8b;

export const referenceFile = (name) => new URL(`../reference/${name}.jsonl.gz`, import.meta.url).pathname;

/** The files of the default release, by names such as `nvs`. */
export const DEFAULT_FILES = readdirSync(new URL('../reference', import.meta.url))
  .filter((name) => name.endsWith('.jsonl.gz'))
  .map((name) => name.replace('.jsonl.gz', ''));

/** The files of other releases, by names such as `releases/4.4/nvs`. */
export const RELEASE_FILES = readdirSync(new URL('../reference/releases', import.meta.url), { recursive: true })
  .filter((path) => path.endsWith('.jsonl.gz'))
  .map((path) => `releases/${path.replace('.jsonl.gz', '')}`)
  .sort();

/** The cases of one file of JSON Lines, gzipped or not. */
export function readCases(path) {
  const stored = readFileSync(path);
  const lines = new TextDecoder().decode(isGzip(stored) ? gunzipSync(stored) : stored).split('\n');
  return lines.filter((line) => line.trim() !== '').map((line) => JSON.parse(line));
}

export function startingImage({ flash, image }) {
  return image
    ? new Uint8Array(gunzipSync(Buffer.from(image, 'base64')))
    : new Uint8Array(flash.size).fill(flash.eraseValue);
}
