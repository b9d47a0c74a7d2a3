// Decides which store on which partition takes a value.
import type { Sections } from '../../board/build-folder/sections.js';
import { STORAGE_PARTITION } from '../../board/layout.js';
import { quoted, refuseAt } from '../../images/refusal.js';
import type { PartitionKey } from '../../storage/flash-map.js';
import type { MountConfig } from '../../workers/fs-mounts.js';
import type { StoreFormat } from '../inspect/result.js';
import { describeEntry, type Entry } from './entries.js';
import { formatOf } from './expectations.js';
import type { Target } from './target.js';

export interface Destination {
  /** Values with the same key share a stage. */
  readonly key: string;
  readonly format: StoreFormat;
  readonly partition: PartitionKey;
  readonly sections: Sections;
  /** Where it differs from the row's. */
  readonly name?: string;
}

type Value = Pick<Entry, 'kind' | 'name' | 'place'>;

export const isUnder = (path: string, mount: MountConfig): boolean => `${path}/`.startsWith(`${mount.path}/`);

/** A path that names no mount point is taken to lie in the first volume. */
function volumeFor(path: string, { sections }: Target, { place }: Value): Destination {
  const { mounts = [] } = sections.fs;
  const named = mounts.find((each) => isUnder(path, each));
  const [disk] = /^\/[^/]*:(?=\/|$)/.exec(path) ?? [];
  if (disk && !named) {
    const paths = mounts.map((each) => each.path).join(', ');
    refuseAt(place, `there is no volume ${quoted(disk)}, only ${paths}; --fs fat makes one at /NAND:`);
  }
  const mount = named ?? mounts[0] ?? refuseAt(place, 'there is no file system');
  return {
    key: mount.path,
    format: formatOf(mount),
    partition: mount.partition ?? STORAGE_PARTITION,
    sections: { fs: { mounts: [mount] } },
    name: named ? path : mount.path + path.replace(/\/$/, ''),
  };
}

function checkNoObstacle(value: Value, obstacle: string | undefined): void {
  if (obstacle) refuseAt(value.place, `${describeEntry(value)} cannot be stored: ${obstacle}`);
}

function settingsDestination(target: Target, value: Value): Destination {
  const { settings, secure } = target.sections;
  checkNoObstacle(value, target.obstacles.settings);
  const sections = { settings, ...(secure.store !== 'zms' && { secure }) };
  if (settings.backend !== 'file') {
    const { backend, partition = STORAGE_PARTITION } = settings;
    return { key: 'settings', format: backend as StoreFormat, partition, sections };
  }
  const { name: _, ...volume } = volumeFor(settings.path ?? '', target, value);
  return { ...volume, key: 'settings', sections: { ...volume.sections, ...sections } };
}

function secureDestination(target: Target, value: Value): Destination {
  const { secure } = target.sections;
  checkNoObstacle(value, target.obstacles.secure);
  if (secure.store !== 'zms') return settingsDestination(target, value);
  return { key: 'secure', format: 'zms', partition: secure.partition ?? STORAGE_PARTITION, sections: { secure } };
}

export function destinationOf(value: Value, target: Target): Destination {
  const { kind } = value;
  if (kind === 'setting') return settingsDestination(target, value);
  if (kind === 'file' || kind === 'folder') return volumeFor(value.name, target, value);
  if (kind !== 'nvs' && kind !== 'zms' && kind !== 'fcb') return secureDestination(target, value);
  const section = target.sections[kind];
  return { key: kind, format: kind, partition: section.partition ?? STORAGE_PARTITION, sections: { [kind]: section } };
}
