// MCUboot's images (boot/bootutil/include/bootutil/image.h). The hash covers all but the last part.
//
//   | header, padded | body | protected TLVs | TLVs: the hash, a signature |
import { bytesEqual, fromHex, readU8, readU16, readU32 } from '../../../base/bytes.js';
import { digest } from '../../../base/host.js';
import { endOf, intersection, type MemoryImage, type Range } from '../../../images/memory-image.js';
import { type Decoder, findMagic, type NamedRange, type Structure } from './decoder.js';
import { type SlotRole, swapStateOf } from './mcuboot-trailer.js';

const MAGIC = fromHex('3db8f396');
const HEADER_BYTES = 32;
const MAX_IMAGE_BYTES = 2 ** 27;
const MAX_IMAGES = 32;
const ENCRYPTED_FLAGS = 0x0c;
const TLV_MAGIC = 0x6907;
const TLV_HEAD_BYTES = 4;
const HASH_TLVS = new Map<number, 'sha256' | 'sha384' | 'sha512'>([
  [0x10, 'sha256'],
  [0x11, 'sha384'],
  [0x12, 'sha512'],
]);

const ROLES: readonly SlotRole[] = ['primary', 'secondary'];

const HASH_WORDS = {
  matches: 'its hash matches',
  differs: 'its hash does not match',
  unfinished: 'its end and its hash were not written',
  encrypted: 'it is encrypted, so its hash was not checked',
  missing: 'part of it is not in the dump, so its hash was not checked',
  none: 'it carries no hash',
};
type HashState = keyof typeof HASH_WORDS;

interface Header {
  /** What the hash covers. */
  readonly hashed: Range;
  readonly bodyBytes: number;
  readonly version: string;
  readonly isEncrypted: boolean;
}

function decodeHeader(bytes: Uint8Array, address: number): Header | undefined {
  const [headerBytes, bodyBytes] = [readU16(bytes, 8), readU32(bytes, 12)];
  const isSound = headerBytes >= HEADER_BYTES && headerBytes % 4 === 0 && bodyBytes <= MAX_IMAGE_BYTES;
  if (!isSound || readU32(bytes, 28) !== 0) return undefined;
  return {
    hashed: { address, size: headerBytes + bodyBytes + readU16(bytes, 10) },
    bodyBytes,
    version: `${readU8(bytes, 20)}.${readU8(bytes, 21)}.${readU16(bytes, 22)}+${readU32(bytes, 24)}`,
    isEncrypted: (readU32(bytes, 16) & ENCRYPTED_FLAGS) !== 0,
  };
}

function headersIn(image: MemoryImage): Header[] {
  const headers: Header[] = [];
  for (const address of findMagic(image.regions, MAGIC)) {
    const header = decodeHeader(image.read({ address, size: HEADER_BYTES }, 0xff), address);
    if (header) headers.push(header);
    if (headers.length === MAX_IMAGES) break;
  }
  return headers;
}

/** The TLVs after what is hashed, with their head. Empty if they are not there. */
function tlvsOf(image: MemoryImage, { hashed }: Header): Uint8Array {
  const address = endOf(hashed);
  const head = image.read({ address, size: TLV_HEAD_BYTES }, 0xff);
  return image.read({ address, size: readU16(head, 0) === TLV_MAGIC ? readU16(head, 2) : 0 }, 0xff);
}

function checkHash(image: MemoryImage, header: Header, tlvs: Uint8Array): HashState {
  const { hashed, isEncrypted } = header;
  const hasGaps = image.gaps({ ...hashed, size: hashed.size + Math.max(tlvs.length, TLV_HEAD_BYTES) }).length > 0;
  for (let offset = TLV_HEAD_BYTES; offset < tlvs.length; offset += TLV_HEAD_BYTES + readU16(tlvs, offset + 2)) {
    const algorithm = HASH_TLVS.get(readU16(tlvs, offset));
    if (!algorithm) continue;
    const stored = tlvs.subarray(offset + TLV_HEAD_BYTES).subarray(0, readU16(tlvs, offset + 2));
    // A HEX file may leave erased bytes out, and an encrypted image is plain once it is in the primary slot.
    if (bytesEqual(digest(algorithm, image.read(hashed, 0xff)), stored)) return 'matches';
    if (hasGaps) return 'missing';
    return isEncrypted ? 'encrypted' : 'differs';
  }
  if (hasGaps) return 'missing';
  return tlvs.length === 0 ? 'unfinished' : 'none';
}

/** Zephyr numbers its slots in pairs; the Partition Manager names them. */
function roleByName(name: string): SlotRole | undefined {
  const number = /(?:slot|image-)(\d)/.exec(name)?.[1];
  return number === undefined ? ROLES.find((role) => name.includes(role)) : ROLES[Number(number) % 2];
}

interface Slot {
  /** Only a layout gives it, and only then is the end certain. */
  readonly name?: string;
  readonly role?: SlotRole;
  readonly end: number;
}

function slotInLayout({ hashed }: Header, partitions: readonly NamedRange[]): Slot | undefined {
  // Partitions may nest, and the trailer is at the end of the outermost.
  const [partition] = partitions
    .filter((each) => roleByName(each.name) && intersection(each, { address: hashed.address, size: 1 }))
    .sort((a, b) => b.size - a.size);
  return partition && { name: partition.name, role: roleByName(partition.name), end: endOf(partition) };
}

function slotByOrder(image: MemoryImage, headers: readonly Header[], index: number): Slot {
  const role = headers.length === ROLES.length ? ROLES[index] : undefined;
  return { role, end: headers[index + 1]?.hashed.address ?? endOf(image.extent) };
}

function describeImage(image: MemoryImage, header: Header, { name: slotName, role, end }: Slot): Structure {
  const { hashed, version, bodyBytes } = header;
  const tlvs = tlvsOf(image, header);
  const range = { address: hashed.address, size: hashed.size + tlvs.length };
  const hash = checkHash(image, header, tlvs);
  const isInLayout = slotName !== undefined;
  const swap = swapStateOf(image, { address: endOf(range), size: end - endOf(range) }, role, isInLayout);
  // A download that stopped halfway does no harm until a swap is requested.
  const isIdle = role === 'secondary' && swap.fields.swap === 'none';
  const isDamaged = hash === 'differs' || (hash === 'unfinished' && !isIdle);

  const name = isInLayout ? `MCUboot image in ${slotName}` : 'MCUboot image';
  const assumed = role && !isInLayout ? `; taken for the ${role} slot by its order` : '';
  return {
    name,
    ...range,
    summary: `version ${version}, ${bodyBytes} bytes; ${HASH_WORDS[hash]}; ${swap.summary}${assumed}`,
    fields: { version, imageSize: bodyBytes, hash, ...(role && { slot: role }), ...swap.fields },
    ...(isDamaged && { damage: `the ${name}, version ${version}, is not whole: ${HASH_WORDS[hash]}` }),
  };
}

function findStructures(image: MemoryImage, partitions: readonly NamedRange[]): Structure[] {
  const headers = headersIn(image);
  return headers.map((header, index) =>
    describeImage(image, header, slotInLayout(header, partitions) ?? slotByOrder(image, headers, index)),
  );
}

export const mcuboot: Decoder = { findStructures };
