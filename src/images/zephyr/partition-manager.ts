// The nRF Connect SDK's partitions.yml and pm_static.yml, which replace the devicetree's partitions.
import { quoted, refuseAt } from '../refusal.js';
import { fieldText, parseYaml, type YamlNode } from '../yaml.js';
import type { BuildDevice } from './flash-device.js';
import type { BuildPartition } from './flash-layout.js';

/** The first of these that exists is what the SDK's code gets when it asks for `storage_partition`. */
const STORAGE_NAMES = ['settings_storage', 'littlefs_storage', 'nvs_storage', 'zms_storage', 'fatfs_storage'];

function numberField(entry: YamlNode, name: string, field: string, file: string): number | undefined {
  const text = fieldText(entry, field);
  if (text === undefined || /^(0x[0-9a-f]{1,10}|\d{1,12})$/i.test(text))
    return text === undefined ? text : Number(text);
  return refuseAt({ file, line: entry.line }, `the ${field} of ${quoted(name)} must be a number, not ${quoted(text)}`);
}

function diskOf(parameters: YamlNode | undefined, partition: string, file: string): BuildPartition['disk'] {
  const name = fieldText(parameters, 'disk_name');
  if (!parameters || !name) return undefined;
  return { name, sectorSize: numberField(parameters, partition, 'disk_sector_size', file) };
}

/** `regions` gives the device of each flash region. Others, such as RAM and OTP, are left out, and so are spans. */
export function managedPartitions(
  text: string,
  file: string,
  regions: ReadonlyMap<string, BuildDevice | undefined>,
): BuildPartition[] {
  const root = parseYaml(text, file);
  if (root.kind !== 'map') refuseAt({ file, line: root.line }, 'expected partitions by name');
  const storage = STORAGE_NAMES.find((name) => root.fields.has(name));
  return [...root.fields].flatMap(([name, entry]): BuildPartition[] => {
    const place = { file, line: entry.line };
    if (entry.kind !== 'map') refuseAt(place, `${quoted(name)} needs an address and a size`);
    const region = fieldText(entry, 'region') ?? 'flash_primary';
    if (!regions.has(region) || (entry.fields.has('span') && !STORAGE_NAMES.includes(name))) return [];
    const address = numberField(entry, name, 'address', file);
    const end = numberField(entry, name, 'end_address', file);
    const size = numberField(entry, name, 'size', file) ?? (end === undefined ? end : end - (address ?? 0));
    if (address === undefined || size === undefined) refuseAt(place, `${quoted(name)} needs an address and a size`);
    const device = regions.get(region);
    if (!device && STORAGE_NAMES.includes(name)) refuseAt(place, `the devicetree has no flash for ${region}`);
    if (!device || size <= 0) return [];
    const { baseAddress } = device.flash;
    const offset = address >= baseAddress ? address - baseAddress : address;
    const aliases = name === storage ? ['storage_partition'] : [];
    return [
      { name, aliases, device: device.name, offset, size, disk: diskOf(entry.fields.get('extra_params'), name, file) },
    ];
  });
}
