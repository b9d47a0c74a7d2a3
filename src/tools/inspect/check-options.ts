import { PRESET_NAMES } from '../../board/presets.js';
import { check, flag, integer, matching, oneOf, section, text } from '../../board/schema.js';
import { isRelease, RELEASE_FORMS } from '../../storage/releases.js';
import type { InspectOptions } from './options.js';
import type { StoreFormat } from './result.js';
import { FORMATS } from './search.js';
import type { StoreOptions } from './stores.js';

const release = matching<string>(RELEASE_FORMS, isRelease);

const schema = section<InspectOptions>({
  buildDir: text,
  preset: oneOf(PRESET_NAMES),
  zephyr: release,
  update: section<NonNullable<InspectOptions['update']>>({ buildDir: text, zephyr: release }),
  deviceId: matching('hex or a Uint8Array', (value) => typeof value === 'string' || value instanceof Uint8Array),
  base: integer(0),
  store: section<StoreOptions>({
    format: oneOf(Object.keys(FORMATS) as StoreFormat[]),
    address: integer(0),
    size: integer(1, 2 ** 28),
    sectorSize: integer(64, 2 ** 28),
    writeBlockSize: oneOf([1, 2, 4, 8, 16, 32, 64, 128, 256, 512]),
    eraseValue: oneOf([0xff, 0]),
    magic: integer(0, 0xffff_fffe),
  }),
  history: matching(
    'true, false or a key',
    (value) => typeof value === 'boolean' || (typeof value === 'string' && value !== ''),
  ),
  ranges: flag,
  extract: text,
});

export function checkOptions(options: InspectOptions): void {
  check(schema, options, "inspect's options");
}
