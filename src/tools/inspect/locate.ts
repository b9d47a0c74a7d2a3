// Puts a dump at its addresses on the part, and searches it there.
import { hexNumber } from '../../base/bytes.js';
import type { Dump } from '../../images/dump/form.js';
import { locateDump, type Target } from '../../images/fit.js';
import { intersection, MemoryImage } from '../../images/memory-image.js';
import type { NamedRange } from './decoders/decoder.js';
import { type Searched, searchRawBinary } from './header.js';
import { type Device, type DeviceLayout, isForStorage } from './layout.js';
import { type Found, search } from './search.js';
import { SEARCH_STEP } from './store.js';

const MAX_HEADER_BYTES = 64 * 1024;

export interface Located {
  readonly image: MemoryImage;
  readonly found: readonly Found[];
  readonly layout?: DeviceLayout;
  /** The name of the flash device that it is of. */
  readonly device?: string;
  readonly notes: readonly string[];
}

/** A device, or a partition of it. */
interface Place extends NamedRange {
  readonly device: Device;
  readonly isStorage: boolean;
}

export const shifted = ({ regions }: MemoryImage, shift: number): MemoryImage =>
  new MemoryImage(regions.map(({ address, bytes }) => ({ address: address + shift, bytes })));

/** Each device, and then its partitions: first those meant for a format that the dump holds. */
function placesOn(devices: readonly Device[], found: readonly Found[]): Place[] {
  return devices.flatMap((device) => {
    const rank = (partition: NamedRange): number => {
      const store = device.stores.find(({ address }) => address === partition.address);
      if (store) return Number(!found.some(({ sighting }) => sighting.format === store.format));
      return isForStorage(partition, device) ? 2 : 3;
    };
    const partitions = device.partitions.toSorted((a, b) => rank(a) - rank(b));
    return [device, ...partitions].map((range) => {
      const { name, address, size } = range;
      return { name, address, size, device, isStorage: range !== device && isForStorage(range, device) };
    });
  });
}

interface Placement {
  readonly device: Device;
  readonly image: MemoryImage;
  readonly note?: string;
}

function exactPlacement(dump: Dump, places: readonly Place[]): Placement | undefined {
  const targets = new Map(
    places
      .filter((place) => !dump.hasAddresses || place.isStorage || place.name === place.device.name)
      .map(({ name, address, size, device }): [Target, Device] => [
        { name, device: device.name, baseAddress: device.address, offset: address - device.address, size },
        device,
      ]),
  );
  const fit = locateDump(dump, [...targets.keys()]);
  const device = fit && targets.get(fit.target);
  if (!device) return undefined;
  const shift = device.address - fit.origin;
  const image = shifted(dump.image, shift);
  const taken = dump.hasAddresses ? "the dump's addresses were taken for offsets into" : 'the dump has the size of';
  const note = `${taken} ${fit.target.name}, so it was placed at ${hexNumber(image.extent.address)}`;
  return { device, image, note: dump.hasAddresses && shift === 0 ? undefined : note };
}

function behindHeader(
  image: MemoryImage,
  places: readonly Place[],
  { headerBytes, found }: Searched,
): Placement | undefined {
  const { size } = image.extent;
  const isHeader = (extra: number): boolean =>
    headerBytes > 0 ? (extra - headerBytes) % SEARCH_STEP === 0 : extra === found[0]?.sighting.address;
  const place = places.find(
    (each) => size > each.size && size - each.size <= MAX_HEADER_BYTES && isHeader(size - each.size),
  );
  if (!place) return undefined;
  const extra = size - place.size;
  const bytes = image.read({ address: extra, size: place.size }, 0xff);
  const note = `the dump was taken for a header of ${extra} bytes and then ${place.name}, at ${hexNumber(place.address)}`;
  return { device: place.device, image: new MemoryImage([{ address: place.address, bytes }]), note };
}

/** A dump that was cut short, or one of a storage partition that had another size under an earlier build. */
function atStartOfPlace(
  image: MemoryImage,
  places: readonly Place[],
  { headerBytes, found }: Searched,
): Placement | undefined {
  const { size } = image.extent;
  const leavesStoresInStorage = ({ address, device }: Place): boolean =>
    found.every(({ sighting }) => {
      const range = { address: address + sighting.address, size: sighting.size };
      return places.some((other) => other.isStorage && other.device === device && intersection(other, range));
    });
  const fitting = headerBytes === 0 ? places.filter(leavesStoresInStorage) : [];
  const longer = fitting.filter((place) => place.size > size);
  const hasShrunk = ({ address, device }: Place): boolean =>
    found.length > 0 && device.stores.some((store) => store.address === address);
  const place =
    longer.find(({ isStorage }) => isStorage) ??
    longer.find(({ name, device }) => name === device.name) ??
    fitting.find(hasShrunk);
  if (!place) return undefined;
  const note = `the dump is ${place.size > size ? 'shorter' : 'longer'} than ${place.name}, and was taken to begin where that does`;
  return { device: place.device, image: shifted(image, place.address), note };
}

/** `findsHeader` is false where the user gives an offset. */
export async function locate(dump: Dump, devices: readonly Device[], findsHeader: boolean): Promise<Located> {
  const { image, hasAddresses } = dump;
  let searched: Promise<Searched> | undefined;
  const searchAsIs = (): Promise<Searched> => {
    searched ??=
      findsHeader && !hasAddresses
        ? searchRawBinary(image)
        : search(image).then((found) => ({ headerBytes: 0, found }));
    return searched;
  };
  const notes: string[] = [];
  if (devices.length > 0) {
    // What the dump holds decides between partitions. One of a whole device needs no such search.
    const isWholeDevice = devices[0]?.size === image.extent.size;
    const places = placesOn(devices, hasAddresses || isWholeDevice ? [] : (await searchAsIs()).found);
    let placement = exactPlacement(dump, places);
    if (!placement && !hasAddresses) {
      const asIs = await searchAsIs();
      placement = behindHeader(image, places, asIs) ?? atStartOfPlace(image, places, asIs);
    }
    if (placement) {
      const { device, image, note } = placement;
      return {
        image,
        found: await search(image, device),
        layout: device,
        device: device.name,
        notes: note ? [note] : [],
      };
    }
    const cause = hasAddresses
      ? 'the dump lies outside the flash'
      : `no flash or partition has ${image.extent.size} bytes`;
    notes.push(`${cause}, so the layout was not used`);
  }
  if (!hasAddresses) notes.push('the dump has no addresses, so those here count from its start');
  const { headerBytes, found } = await searchAsIs();
  if (headerBytes > 0) notes.push('the file was taken to begin with a header that is no part of the flash');
  return { image, found, notes };
}
