// One image: stored, joined to the firmware, encoded and read back.
import { createHash } from 'node:crypto';
import { at, refuse } from '../../base/errors.js';
import { sizeOf } from '../../drivers/flash/spec.js';
import { parseDump } from '../../images/dump/parse.js';
import { encodeImage, type ImageForm } from '../../images/dump/write.js';
import {
  describeRange,
  intersection,
  MemoryImage,
  type Range,
  type Region,
  rangeOf,
} from '../../images/memory-image.js';
import { INTERNAL_FLASH } from '../../workers/hardware.js';
import { checkUsable, isMapped } from './checks.js';
import type { Entry } from './entries.js';
import { fill } from './fill.js';
import { type Job, planJobs } from './jobs.js';
import { checkReadBack } from './read-back.js';
import type { Target } from './target.js';

export interface Firmware {
  readonly file: string;
  readonly regions: readonly Region[];
  readonly entryPoint?: number;
  readonly familyId?: number;
}

/** What the images of a batch have in common. */
export interface Recipe {
  readonly target: Target;
  readonly form: ImageForm;
  readonly firmware?: Firmware;
  readonly familyId?: number;
  readonly wholeFlash?: boolean;
}

export interface BuiltImage {
  /** Of the file. */
  readonly size: number;
  readonly sha256: string;
  /** Where it is to be flashed. A raw binary starts at the first address, or at the firmware's if that is lower. */
  readonly partitions: readonly (Range & { readonly name: string })[];
}

/** A firmware's records are made once for each thread, and the partitions' once for the file and its check. */
const cache = new WeakMap<Region, string>();

const rangeOfJob = ({ partition, spec }: Job): Range => ({
  address: spec.baseAddress + partition.offset,
  size: partition.size,
});

function checkBesideFirmware(jobs: readonly Job[], { file, regions }: Firmware): void {
  for (const job of jobs) {
    const [overlap] = regions.flatMap((region) => intersection(rangeOf(region), rangeOfJob(job)) ?? []);
    if (overlap) refuse(file, `overlaps ${job.partition.name} from ${describeRange(overlap)}`);
  }
}

function checkPlaces(jobs: readonly Job[], { target, form, firmware, wholeFlash }: Recipe): void {
  const unmapped = jobs.find((job) => job.partition.device !== INTERNAL_FLASH && !isMapped(job, target));
  if (unmapped && (firmware || jobs.some(({ partition }) => partition.device !== unmapped.partition.device))) {
    const { name, device } = unmapped.partition;
    refuse(
      name,
      `is on ${device}, which has no address beside the internal flash; build its image on its own, or give --base-address`,
    );
  }
  if (firmware) checkBesideFirmware(jobs, firmware);
  const ranges = jobs.map(rangeOfJob).sort((a, b) => a.address - b.address);
  const hasGap = ranges.some(
    ({ address, size }, index) => (ranges[index + 1]?.address ?? address + size) > address + size,
  );
  if (form === 'binary' && hasGap && !firmware && !wholeFlash) {
    const names = jobs.map(({ partition }) => partition.name).join(' and ');
    refuse(names, 'lie apart, and a raw binary would overwrite what is between them; use .hex or .s37');
  }
}

/** The whole device that the jobs lie on, erased where the regions leave it. */
function wholeDevice(jobs: readonly Job[], regions: readonly Region[]): Region {
  const { spec } = at(jobs, 0);
  const range = { address: spec.baseAddress, size: sizeOf(spec.pages) };
  const outside = regions.map(rangeOf).find((each) => intersection(each, range)?.size !== each.size);
  if (outside) refuse('a whole flash', `runs from ${describeRange(range)}, and cannot hold ${describeRange(outside)}`);
  return { address: range.address, bytes: new MemoryImage(regions).read(range, spec.eraseValue) };
}

export async function makeImage(
  recipe: Recipe,
  entries: readonly Entry[],
  deviceId: Uint8Array | undefined,
): Promise<{ content: Uint8Array; built: BuiltImage; warnings: string[] }> {
  const { target, form, firmware, familyId, wholeFlash } = recipe;
  const jobs = planJobs(entries, target, deviceId !== undefined).sort(
    (a, b) => rangeOfJob(a).address - rangeOfJob(b).address,
  );
  const warnings = checkUsable(jobs, target, deviceId);
  checkPlaces(jobs, recipe);
  const regions: Region[] = [];
  for (const job of jobs) {
    const region = { address: rangeOfJob(job).address, bytes: await fill(job, target, deviceId) };
    const image =
      form === 'binary' ? new MemoryImage([region]) : parseDump(encodeImage([region], form, { cache })).image;
    await checkReadBack(image, job, target, deviceId);
    regions.push(region);
  }
  const options = { cache, familyId, entryPoint: firmware?.entryPoint, fill: jobs[0]?.spec.eraseValue };
  const all = [...(firmware?.regions ?? []), ...regions];
  const content = encodeImage(wholeFlash ? [wholeDevice(jobs, all)] : all, form, options);
  const partitions = jobs.map((job) => ({ name: job.partition.name, ...rangeOfJob(job) }));
  return {
    content,
    built: { size: content.length, sha256: createHash('sha256').update(content).digest('hex'), partitions },
    warnings,
  };
}
