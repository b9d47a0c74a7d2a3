import { at, hasCode, refuse } from '../../base/errors.js';
import {
  anything,
  check,
  type Fields,
  integer,
  listOf,
  matching,
  oneOf,
  type Schema,
  section,
  text,
} from '../../board/schema.js';
import { readText } from '../../images/text.js';
import { FAULT_NAMES, isCutId } from './cuts.js';
import { FailureGroups } from './groups.js';
import type { FailureGroup, FlashRange, Mark, PageTally, SweepResult, Timeline } from './result.js';
import { SYMPTOMS, type Symptom } from './subject.js';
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
const group = complete<FailureGroup>(
  {
    cause: text,
    symptom: oneOf(Object.keys(SYMPTOMS) as Symptom[]),
    count,
    cut,
    where: text,
    detail: text,
    replay: text,
    range: complete<FlashRange>(range),
    cuts: listOf(cut),
    image: text,
  },
  'replay',
  'range',
);
const shardSchema = complete<SweepResult>(
  {
    cuts: count,
    failures: count,
    groups: listOf(group),
    title: text,
    recovery: text,
    depth: count,
    faults: listOf(oneOf(FAULT_NAMES)),
    operations: count,
    shard: complete({ index: integer(1), count: integer(1, 10_000) }),
    replayed: anything as Fields<SweepResult>['replayed'],
    fingerprint: text,
    devices: listOf(complete({ name: text, description: text, eraseValue: integer(0, 0xff) })),
    pages: listOf(complete<PageTally>({ ...range, writes: count, erases: count, cuts: count, failures: count })),
    timeline: complete<Timeline>({ stride: count, writes: marks, erases: marks, failures: marks }),
  },
  'replayed',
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
  return {
    ...first,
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
