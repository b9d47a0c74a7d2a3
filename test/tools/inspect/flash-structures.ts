// MCUboot images and ESP32 partition tables, built from their documented layouts.
import { createHash } from 'node:crypto';

const TRAILER_MAGIC = Buffer.from('77c295f360d2ef7f3552500f2cb67980', 'hex');

export function mcubootImage({ version = [1, 2, 3, 4], bodyBytes = 1000, flags = 0, hash = 'sha256' } = {}) {
  const hashed = Buffer.alloc(0x200 + bodyBytes, 'firmware ').fill(0, 0, 0x200);
  hashed.writeUInt32LE(0x96f3b83d, 0);
  hashed.writeUInt16LE(0x200, 8);
  hashed.writeUInt32LE(bodyBytes, 12);
  hashed.writeUInt32LE(flags, 16);
  hashed.set(version.slice(0, 2), 20);
  hashed.writeUInt16LE(version[2], 22);
  hashed.writeUInt32LE(version[3], 24);
  const digest = createHash(hash).update(hashed).digest();
  const type = { sha256: 0x10, sha384: 0x11, sha512: 0x12 }[hash];
  return Buffer.concat([hashed, Buffer.of(0x07, 0x69, digest.length + 8, 0, type, 0, digest.length, 0), digest]);
}

/** `trailer` has the flags that are set; without it the slot has none. */
export function mcubootSlot(size, image, trailer) {
  const slot = Buffer.alloc(size, 0xff);
  slot.set(image);
  if (trailer) {
    slot.set(TRAILER_MAGIC, size - 16);
    slot[size - 24] = trailer.imageOk ? 1 : 0xff;
    slot[size - 32] = trailer.copyDone ? 1 : 0xff;
    slot[size - 40] = trailer.swapType ?? 0xff;
  }
  return slot;
}

/** Each partition is [label, type, subtype, offset, size]. */
export function esp32Table(partitions) {
  const rows = Buffer.concat(
    partitions.map(([label, type, subtype, offset, size]) => {
      const row = Buffer.alloc(32);
      row.set([0xaa, 0x50, type, subtype]);
      row.writeUInt32LE(offset, 4);
      row.writeUInt32LE(size, 8);
      row.write(label, 12);
      return row;
    }),
  );
  return Buffer.concat([rows, Buffer.of(0xeb, 0xeb), Buffer.alloc(14, 0xff), createHash('md5').update(rows).digest()]);
}
