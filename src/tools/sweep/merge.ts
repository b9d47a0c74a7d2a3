import { at, hasCode, refuse } from '../../base/errors.js';
import {
  anything,
  check,
  type Fields,
  flag,
  integer,
  listOf,
  matching,
  oneOf,
  type Schema,
  section,
  text,
} from '../../board/schema.js';
import { readText } from '../../images/text.js';
import type { KnownFault } from '../../storage/known-faults.js';
import { PROFILE_NAMES, type ZephyrProfile } from '../../storage/releases.js';
import { joinBoots } from './boots.js';
import { FAULT_NAMES, isCutId } from './cuts.js';
import { type Evidence, SYMPTOMS, type Symptom } from './finding.js';
import { FailureGroups } from './groups.js';
import type { BootSummary, FailureGroup, FlashRange, Mark, PageTally, SweepResult, Timeline } from './result.js';
import { type Scope, SUBJECT_KINDS } from './subject.js';
import { Series } from './tally.js';

const MAX_RESULT_BYTES = 256 * 1024 * 1024;

function complete<Shape>(fields: Fields<Shape>, ...optional: (keyof Shape)[]): Schema<Shape> {
  return section(
    fields,
    (Object.keys(fields) as (keyof Shape)[]).filter((name) => !optional.includes(name)),
  );
}

const count = integer(0, Number.MAX_SAFE_INTEGER);
const cut = matching<string>("a cut's id", (value) => typeof value === 'string' && isCutId(value));
const range = { device: count, offset: count, size: count };
const marks = listOf(complete<Mark>({ ...range, operation: count, count }));
const reads = { reads: count, bytes: count };
const line = matching<string>('text', (value) => typeof value === 'string');
const group = complete<FailureGroup>(
  {
    cause: text,
    symptom: oneOf(Object.keys(SYMPTOMS) as Symptom[]),
    count,
    cut,
    where: text,
    detail: text,
    evidence: listOf(complete<Evidence>({ title: text, lines: listOf(line) })),
    knownFault: complete<KnownFault>({ summary: text, issue: count, releases: listOf(text), remedy: text }, 'issue'),
    replay: text,
    range: complete<FlashRange>(range),
    cuts: listOf(cut),
    image: text,
  },
  'evidence',
  'knownFault',
  'replay',
  'range',
);
const shardSchema = complete<SweepResult>(
  {
    cuts: count,
    failures: count,
    groups: listOf(group),
    title: text,
    scope: complete<Scope>({ kind: oneOf(SUBJECT_KINDS), about: text, checked: listOf(text), assumed: listOf(text) }),
    zephyr: complete<ZephyrProfile>(
      { release: text, profile: oneOf(PROFILE_NAMES), isNearest: flag, description: text },
      'release',
    ),
    recovery: text,
    depth: count,
    faults: listOf(oneOf(FAULT_NAMES)),
    operations: count,
    shard: complete({ index: integer(1), count: integer(1, 10_000) }),
    replayed: anything as Fields<SweepResult>['replayed'],
    boots: complete<BootSummary>({ count, total: complete(reads), slowest: complete({ ...reads, cut }) }),
    wholeFlash: complete({ image: text, offset: count }),
    bootCommand: listOf(line),
    fingerprint: text,
    devices: listOf(complete({ name: text, description: text, eraseValue: integer(0, 0xff) })),
    pages: listOf(complete<PageTally>({ ...range, writes: count, erases: count, cuts: count, failures: count })),
    timeline: complete<Timeline>({ stride: count, writes: marks, erases: marks, failures: marks }),
  },
  'scope',
  'zephyr',
  'replayed',
  'boots',
  'wholeFlash',
  'bootCommand',
);

/** Reads what a sweep printed as JSON. */
export async function readShard(path: string): Promise<SweepResult> {
  const json = await readText(path, {}, MAX_RESULT_BYTES);
  try {
    const result: unknown = JSON.parse(json);
    check(shardSchema, result, 'it');
    return result;
  } catch (error) {
    const reason = hasCode(error, 'BAD_INPUT') ? error.detail : 'it is not JSON';
    return refuse(path, `is not what a sweep prints with --shard and --json: ${reason}`);
  }
}

function checkWhole(shards: readonly SweepResult[]): void {
  const [first] = shards;
  if (!first?.shard) refuse('a merge', 'needs the results of all shards');
  const isAlike = ({ fingerprint, shard, pages }: SweepResult): boolean =>
    fingerprint === first.fingerprint && shard?.count === first.shard?.count && pages.length === first.pages.length;
  if (!shards.every(isAlike)) {
    refuse(
      'the shards',
      'are of different sweeps; the options must be equal, and the workload must write the same bytes',
    );
  }
  for (let index = 1; index <= first.shard.count; index++) {
    const found = shards.filter(({ shard }) => shard?.index === index).length;
    if (found !== 1)
      refuse(`shard ${index}/${first.shard.count}`, found === 0 ? 'is missing' : 'is given more than once');
  }
  if (shards.length !== first.shard.count) refuse('the shards', `are ${shards.length}, not ${first.shard.count}`);
}

/** Joins the results of all shards of a sweep into what the whole sweep would have given. */
export function mergeShards(shards: readonly SweepResult[]): SweepResult {
  for (const shard of shards) check(shardSchema, shard, "a shard's result");
  checkWhole(shards);
  const first = at(shards, 0);
  const sum = (pick: (shard: SweepResult) => number): number => shards.reduce((total, one) => total + pick(one), 0);
  const groups = new FailureGroups();
  const failing = new Series();
  for (const shard of shards) {
    for (const one of shard.groups) groups.add(one);
    for (const mark of shard.timeline.failures) failing.add(mark);
  }
  const boots = shards.map((shard) => shard.boots).reduce(joinBoots);
  return {
    ...first,
    ...(boots && { boots }),
    cuts: sum(({ cuts }) => cuts),
    failures: sum(({ failures }) => failures),
    groups: groups.list(),
    shard: undefined,
    pages: first.pages.map((page, index) => ({
      ...page,
      cuts: sum(({ pages }) => at(pages, index).cuts),
      failures: sum(({ pages }) => at(pages, index).failures),
    })),
    timeline: { ...first.timeline, failures: failing.list(first.operations) },
  };
}
