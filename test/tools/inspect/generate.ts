// Stores of many geometries, written by a board, and chips that hold them amid firmware.
import { gunzipSync } from 'node:zlib';
import { Board, toHex } from 'brownout';
import { sample } from '../../images/forms.js';

const KIB = 1024;

export const fieldDump = (name) => new Uint8Array(gunzipSync(sample('field', `${name}.bin.gz`)));

/** A random part, and the section that puts settings on it. */
export function randomPart(random, backend) {
  const isFile = backend === 'file';
  const pageSize = random.pick(isFile ? [512, KIB, 4 * KIB] : [512, KIB, 2 * KIB, 4 * KIB, 8 * KIB]);
  const multiplier = backend === 'nvs' || backend === 'zms' ? random.pick([1, 1, 1, 2, 3]) : 1;
  const count = isFile ? 12 + random.below(12) : 2 + random.below(7) + (pageSize < 2 * KIB ? 2 : 0);
  const flash = {
    size: count * pageSize * multiplier,
    pageSize,
    writeBlockSize: random.pick({ fcb: [1, 2, 4, 8], file: [1, 4, 8, 16] }[backend] ?? [1, 2, 4, 8, 16, 32]),
    eraseValue: random.pick([0xff, 0xff, 0]),
    explicitErase: backend !== 'zms' || random.below(2) === 0,
  };
  if (flash.writeBlockSize > 8) flash.pageSize = Math.max(pageSize, KIB);
  flash.size = count * flash.pageSize * multiplier;
  const options = {
    fcb: { sectorCount: count, magic: random.pick([0xc0ffeeee, 0xc0ffeeee, 0x1234abcd]) },
    file: {},
  }[backend] ?? { sectorCount: count, sectorSizeMultiplier: multiplier, dataCrc: random.below(3) === 0 };
  return { flash, settings: { backend, ...options } };
}

/** Random saves and deletes. Gives what should be there, as `inspect` spells it. */
export async function useSettings(board, random, steps, model = new Map()) {
  for (let step = 0; step < steps; step++) {
    const name = `app/${random.pick(['boots', 'cal/x', 'cal/y', 'name', 'key'])}`;
    const value = random.below(8) === 0 && step > 0 ? new Uint8Array(0) : random.bytes(1 + random.below(40));
    await board.settings.save(name, value);
    if (value.length > 0) model.set(name, toHex(value));
    else model.delete(name);
  }
  return asSettings(model);
}

export const asSettings = (pairs) =>
  [...pairs].map(([name, value]) => ({ name, value })).sort((a, b) => (a.name < b.name ? -1 : 1));

/** The flash after `body` has run on an inline board, and what `body` gave. */
export async function written(config, body) {
  const board = await Board.start({ threads: 'inline', modules: [], ...config });
  try {
    const result = await body(board);
    return { bytes: board.flash.snapshot(), result };
  } finally {
    await board.stop();
  }
}

/** Code, zeros, tables of pointers, text and erased stretches, with the constants that a storage stack has. */
export function firmware(random, size) {
  const bytes = Buffer.alloc(size, 0xff);
  for (let offset = 0; offset < size; ) {
    const length = Math.min(size - offset, 4 * (1 + random.below(300)));
    const piece = bytes.subarray(offset, offset + length);
    const kind = random.below(8);
    if (kind < 3) piece.set(random.bytes(length));
    else if (kind === 3) piece.fill(0);
    else if (kind === 4)
      for (let at = 0; at < length; at += 4) piece.writeUInt32LE(random.below(2) * (0x8000 + random.below(0x9000)), at);
    else if (kind === 5) piece.fill('littlefs\0mount failed: %d\0settings/run\0FAT12   ');
    else if (kind === 6) piece.set(random.bytes(length).map((byte) => (byte < 100 ? 0 : byte < 160 ? 0xff : byte)));
    if (kind === 0) piece.writeUInt32LE(0xc0ffeeee, length - 4);
    offset += length;
  }
  return new Uint8Array(bytes);
}

/** A chip with firmware, perhaps erased flash, the partition, and then more of either. */
export function chipAround(random, partition, { pageSize, eraseValue }) {
  const pages = (most) => random.below(most) * pageSize;
  const erased = (size) => new Uint8Array(size).fill(eraseValue);
  const before = [firmware(random, 7 * pageSize + pages(4)), erased(pages(2) * 3)];
  const after = [erased(pages(2) * 2), firmware(random, pages(3))];
  return {
    bytes: new Uint8Array(Buffer.concat([...before, partition, ...after])),
    address: before[0].length + before[1].length,
  };
}
