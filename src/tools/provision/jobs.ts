// Decides which store on which partition takes each value.
import type { Sections } from '../../board/build-folder/sections.js';
import { resolveLayout, STORAGE_PARTITION } from '../../board/layout.js';
import type { FlashSpec } from '../../drivers/flash/spec.js';
import { refuseAt } from '../../images/refusal.js';
import { findPartition, type Partition, type PartitionKey } from '../../storage/flash-map.js';
import type { MountConfig } from '../../workers/fs-mounts.js';
import { isSettingsId } from '../inspect/formats/id-settings.js';
import { type DeviceLayout, layoutsOf } from '../inspect/layout.js';
import type { StoreFormat } from '../inspect/result.js';
import { checkUnique, describeEntry, type Entry } from './entries.js';
import type { Target } from './target.js';

const KEY_RECORD_BYTES = 36;
const DEFAULT_MAX_DATA_BYTES = 128;

/** Values that one board stores in one boot. */
export interface Stage {
  readonly sections: Sections;
  readonly entries: Entry[];
}

/** All that goes into one partition. */
export interface Job {
  readonly partition: Partition;
  readonly spec: FlashSpec;
  readonly format: StoreFormat;
  readonly stages: Stage[];
}

interface Destination {
  /** Values with the same key share a stage. */
  readonly key: string;
  readonly format: StoreFormat;
  readonly partition: PartitionKey | undefined;
  readonly sections: Sections;
  /** Where it differs from the row's. */
  readonly name?: string;
}

const isUnder = (path: string, mount: MountConfig): boolean => `${path}/`.startsWith(`${mount.path}/`);
const formatOf = ({ type }: MountConfig): StoreFormat => (type === 'fat' ? 'fat' : 'littlefs');

/** A path that names no mount point is taken to lie in the first volume. */
function volumeFor(path: string, { sections }: Target, entry: Entry): Destination {
  const { mounts = [] } = sections.fs;
  const mount =
    mounts.find((each) => isUnder(path, each)) ?? mounts[0] ?? refuseAt(entry.place, 'there is no file system');
  const name = isUnder(path, mount) ? path : mount.path + path.replace(/\/$/, '');
  return {
    key: mount.path,
    format: formatOf(mount),
    partition: mount.partition,
    sections: { fs: { mounts: [mount] } },
    name,
  };
}

function settingsDestination(target: Target, entry: Entry): Destination {
  const { settings, secure } = target.sections;
  if (target.obstacles.settings)
    refuseAt(entry.place, `${describeEntry(entry)} cannot be stored: ${target.obstacles.settings}`);
  const sections = { settings, ...(secure.store !== 'zms' && { secure }) };
  if (settings.backend !== 'file')
    return { key: 'settings', format: settings.backend as StoreFormat, partition: settings.partition, sections };
  const { name: _, ...volume } = volumeFor(settings.path ?? '', target, entry);
  return { ...volume, key: 'settings', sections: { ...volume.sections, ...sections } };
}

function secureDestination(target: Target, entry: Entry, hasDeviceId: boolean): Destination {
  const { secure } = target.sections;
  const { place, kind, data } = entry;
  if (target.obstacles.secure) refuseAt(place, `${describeEntry(entry)} cannot be stored: ${target.obstacles.secure}`);
  if (!hasDeviceId && secure.keyProvider !== 'entry-uid') {
    refuseAt(
      place,
      `${describeEntry(entry)} is encrypted for one device; give --device-id, or a device_id column in --devices`,
    );
  }
  const limit = (secure.maxDataSize ?? DEFAULT_MAX_DATA_BYTES) - (kind === 'key' ? KEY_RECORD_BYTES : 0);
  if (data.length > limit) {
    refuseAt(
      place,
      `${describeEntry(entry)} has ${data.length} bytes, ${data.length - limit} more than CONFIG_SECURE_STORAGE_ITS_MAX_DATA_SIZE allows`,
    );
  }
  return secure.store === 'zms'
    ? { key: 'secure', format: 'zms', partition: secure.partition, sections: { secure } }
    : settingsDestination(target, entry);
}

function destinationOf(entry: Entry, target: Target, hasDeviceId: boolean): Destination {
  const { kind } = entry;
  if (kind === 'setting') return settingsDestination(target, entry);
  if (kind === 'file' || kind === 'folder') return volumeFor(entry.name, target, entry);
  if (kind !== 'nvs' && kind !== 'zms' && kind !== 'fcb') return secureDestination(target, entry, hasDeviceId);
  return {
    key: kind,
    format: kind,
    partition: target.sections[kind].partition,
    sections: { [kind]: target.sections[kind] },
  };
}

/** A job's partition, and the store that its first stage puts there. */
export function layoutOf({ partition, spec, stages }: Job, target: Target): DeviceLayout {
  const plans = layoutsOf(target.layout, stages[0]?.sections ?? {}).get(partition.device)?.stores ?? [];
  // Nothing is left to be told from the content.
  const stores = plans.map((plan) => ({ ...plan, dataCrc: plan.dataCrc ?? false }));
  return {
    spec,
    stores,
    partitions: [{ name: partition.name, address: spec.baseAddress + partition.offset, size: partition.size }],
  };
}

/** An application may keep ids of its own in the settings' NVS or ZMS. They then follow the settings' geometry. */
function shareWithSettings(job: Job, stage: Stage, settings: Stage, target: Target): Stage {
  const [first] = stage.entries;
  const { format, partition } = job;
  if (!first || first.kind === 'file' || first.kind === 'folder') return stage;
  if (first.kind !== 'nvs' && first.kind !== 'zms')
    refuseAt(first.place, `${describeEntry(first)} cannot share ${partition.name} with the settings`);
  const taken = stage.entries.find(({ name }) => isSettingsId(first.kind as 'nvs', Number(name)));
  if (taken)
    refuseAt(taken.place, `${describeEntry(taken)} is among the ids that the settings in ${partition.name} use`);
  const [plan] = layoutOf({ ...job, stages: [settings] }, target).stores;
  const { dataCrc } = settings.sections.settings as { dataCrc?: boolean };
  const geometry = {
    partition: partition.name,
    sectorSize: plan?.sectors[0]?.size,
    sectorCount: plan?.sectors.length,
    dataCrc,
  };
  return { ...stage, sections: { [format]: geometry } };
}

export function planJobs(entries: readonly Entry[], target: Target, hasDeviceId: boolean): Job[] {
  const { devices, partitions } = resolveLayout(target.layout);
  const jobs = new Map<string, Job>();
  const stages = new Map<string, Stage>();
  for (const entry of entries) {
    const {
      key,
      format,
      partition: wanted = STORAGE_PARTITION,
      sections,
      name = entry.name,
    } = destinationOf(entry, target, hasDeviceId);
    const partition = findPartition(partitions, wanted);
    const spec = devices.find((device) => device.name === partition?.device)?.spec;
    if (!partition || !spec) {
      refuseAt(
        entry.place,
        `${describeEntry(entry)} goes into ${wanted}, but the partitions are ${partitions.map((each) => each.name).join(', ')}`,
      );
    }
    const job = jobs.get(partition.name) ?? { partition, spec, format, stages: [] };
    // Secure storage's own ZMS uses every id.
    const isExclusive = [sections, ...job.stages.map((stage) => stage.sections)].some(
      (each) => each.secure?.store === 'zms',
    );
    if (job.format !== format || (isExclusive && job.stages.some((stage) => stage !== stages.get(key)))) {
      const advice = 'name another with --partition, or choose the settings back end with --settings';
      refuseAt(
        entry.place,
        `${describeEntry(entry)} needs ${partition.name} as ${format}, but earlier values use it as ${job.format}; ${advice}`,
      );
    }
    const stage = stages.get(key) ?? { sections, entries: [] };
    if (!stages.has(key)) job.stages.push(stage);
    stage.entries.push({ ...entry, name });
    stages.set(key, stage);
    jobs.set(partition.name, job);
  }
  // Two paths may have turned out to be one.
  checkUnique([...stages.values()].flatMap((stage) => stage.entries));
  const settings = stages.get('settings');
  return [...jobs.values()].map((job) => {
    if (!settings || !job.stages.includes(settings)) return job;
    const others = job.stages
      .filter((stage) => stage !== settings)
      .map((stage) => shareWithSettings(job, stage, settings, target));
    return { ...job, stages: [settings, ...others] };
  });
}
