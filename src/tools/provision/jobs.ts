// Gathers values by the partition that takes them.
import { defined } from '../../base/objects.js';
import type { Sections } from '../../board/build-folder/sections.js';
import { resolveLayout } from '../../board/layout.js';
import type { FlashSpec } from '../../drivers/flash/spec.js';
import { refuseAt } from '../../images/refusal.js';
import { findPartition, type Partition, type PartitionKey } from '../../storage/flash-map.js';
import { isSettingsId } from '../inspect/formats/id-settings.js';
import { type DeviceLayout, layoutsOf } from '../inspect/layout.js';
import type { StoreFormat } from '../inspect/result.js';
import { destinationOf } from './destinations.js';
import { checkUnique, describeEntry, type Entry, isSecure } from './entries.js';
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

function checkSealable(entry: Entry, { sections: { secure } }: Target, hasDeviceId: boolean): void {
  const { place, kind, data } = entry;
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
}

function refuseMissing(
  entry: Entry,
  wanted: PartitionKey,
  partitions: readonly Partition[],
  { omissions }: Target,
): never {
  const names = partitions.map(({ name }) => name).join(', ');
  const causes = omissions.map((omission) => `; ${omission}`).join('');
  const advice = causes && '; --page-size corrects a page size';
  return refuseAt(
    entry.place,
    `${describeEntry(entry)} goes into ${wanted}, but the partitions are ${names}${causes}${advice}`,
  );
}

/** A job's partition, and the store that its first stage puts there. */
export function layoutOf({ partition, spec, stages }: Job, target: Target): DeviceLayout {
  const plans = layoutsOf(target.layout, stages[0]?.sections ?? {}).get(partition.device)?.stores ?? [];
  // Nothing is left to be told from the content.
  const stores = plans.map((plan) => ({
    ...plan,
    options: { ...plan.options, dataCrc: plan.options?.dataCrc ?? false },
  }));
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
  const { dataCrc, idBits } = settings.sections.settings as { dataCrc?: boolean; idBits?: number };
  const geometry = {
    partition: partition.name,
    sectorSize: plan?.sectors[0]?.size,
    sectorCount: plan?.sectors.length,
    ...defined({ dataCrc, idBits }),
  };
  return { ...stage, sections: { [format]: geometry } };
}

/** The build's settings decide the sectors of their partition, also in an image that has none of them. */
function besideSettings(job: Job, settings: Stage | undefined, target: Target): Job {
  if (settings && job.stages.includes(settings)) {
    const others = job.stages.filter((stage) => stage !== settings);
    return { ...job, stages: [settings, ...others.map((stage) => shareWithSettings(job, stage, settings, target))] };
  }
  const { format, partition } = job;
  const isShared =
    target.expected.owners.get(partition.name)?.use === 'settings' && target.sections.settings.backend === format;
  if (!isShared || (format !== 'nvs' && format !== 'zms')) return job;
  const { sectorSize, sectorCount } = target.sections[format];
  if ((sectorSize ?? sectorCount) !== undefined) return job;
  const absent = { sections: { settings: target.sections.settings }, entries: [] };
  return { ...job, stages: job.stages.map((stage) => shareWithSettings(job, stage, absent, target)) };
}

export function planJobs(entries: readonly Entry[], target: Target, hasDeviceId: boolean): Job[] {
  const { devices, partitions } = resolveLayout(target.layout);
  const jobs = new Map<string, Job>();
  const stages = new Map<string, Stage>();
  for (const entry of entries) {
    const { key, format, partition: wanted, sections, name = entry.name } = destinationOf(entry, target);
    if (isSecure(entry)) checkSealable(entry, target, hasDeviceId);
    const partition = findPartition(partitions, wanted);
    const spec = devices.find((device) => device.name === partition?.device)?.spec;
    if (!partition || !spec) refuseMissing(entry, wanted, partitions, target);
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
  return [...jobs.values()].map((job) => besideSettings(job, stages.get('settings'), target));
}
