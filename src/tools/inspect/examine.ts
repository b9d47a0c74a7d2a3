// The core of `inspect`, from a dump in memory to the result. It uses nothing of Node's, so a browser runs it too.
import { refuse } from '../../base/errors.js';
import { parseDeviceId } from '../../board/device-id.js';
import type { Dump } from '../../images/dump/form.js';
import { type MemoryImage, rangeOf } from '../../images/memory-image.js';
import { type Runner, startProblems } from './boot/mounts.js';
import { checkSealing } from './boot/sealing.js';
import { assumptionsOf, assumptionsOfRest, checksOf } from './coverage.js';
import { decodeSettings } from './decoders/decode.js';
import type { Structure } from './decoders/decoder.js';
import type { Decrypter } from './decrypter.js';
import { shifted } from './locate.js';
import type { ExamineOptions } from './options.js';
import { report } from './report.js';
import type { Inspection, Placed, Problem } from './result.js';
import type { SealedEntry } from './secrets.js';
import type { StoredFile } from './store.js';
import { type Survey, survey } from './survey.js';
import { missingOf, problemsOfUntriedUpdate, problemsWithoutStore } from './unread.js';
import { doubtsOfWholeDump } from './whole-dump.js';

export interface Volume {
  /** Its partition's. */
  readonly name: string;
  readonly folders: readonly string[];
  readonly files: readonly StoredFile[];
}

export interface Examination {
  readonly inspection: Inspection;
  /** The dump, at the addresses that the inspection uses. */
  readonly image: MemoryImage;
  /** The content of the files. */
  readonly volumes: readonly Volume[];
}

/** What becomes of the data under one firmware. */
interface Prospect {
  readonly problems: readonly Problem[];
  readonly checked: readonly string[];
  readonly assumptions: readonly string[];
  readonly isSecureChecked: boolean;
}

async function prospectOf(
  found: Survey,
  sealed: readonly SealedEntry[],
  decrypter: Decrypter,
  runner: Runner,
): Promise<Prospect> {
  const { image, stores, now } = found;
  const problems: Problem[] = [];
  for (const store of stores) {
    const own = await startProblems(store, stores, runner, image);
    problems.push(...own.map(({ kind, ...rest }) => ({ kind, partition: store.name, ...rest })));
  }
  const sealing = checkSealing(sealed, decrypter, runner, runner === now ? undefined : now);
  const who = runner === now ? 'this firmware' : 'the new firmware';
  const isSecureChecked = sealed.length === 0 || sealing.isChecked;
  const isFirmwareNamed =
    runner !== now || runner.profile.release !== undefined || runner.firmware?.build !== undefined;
  const unchecked = `whether ${who} can open the secure entries was not checked; that takes the device id`;
  return {
    isSecureChecked,
    problems: [...problems, ...sealing.problems],
    checked: sealing.isChecked ? [`that ${who} seals secure entries as these are sealed`] : [],
    assumptions: isFirmwareNamed && !isSecureChecked ? [unchecked] : [],
  };
}

function asUpdate({ problems, checked, ...rest }: Prospect, profile: string): Prospect {
  return {
    problems: problems.map(({ summary, message, ...problem }) => ({
      ...problem,
      kind: 'update',
      ...(summary && { summary: summary.replace(/^The device/, 'After the update, the device') }),
      message: `after the update, ${message}`,
    })),
    checked: [`the start of the new firmware, as Zephyr ${profile}, run on a copy`, ...checked],
    ...rest,
  };
}

function structureProblems(structures: readonly Structure[]): Problem[] {
  return structures.flatMap(({ address, size, damage }) =>
    damage === undefined ? [] : [{ kind: 'firmware', address, ranges: [{ address, size }], message: damage }],
  );
}

function withoutRanges(inspection: Inspection): Inspection {
  const bare = <Item extends Placed>(items: readonly Item[]): Item[] =>
    items.map(({ ranges, ...rest }) => rest as Item);
  return {
    ...inspection,
    partitions: inspection.partitions.map((each) => ({
      ...each,
      entries: bare(each.entries),
      files: bare(each.files),
    })),
    settings: bare(inspection.settings),
    secure: bare(inspection.secure),
    keys: bare(inspection.keys),
    sealed: bare(inspection.sealed),
    files: bare(inspection.files),
    ...(inspection.history && { history: bare(inspection.history) }),
    problems: bare(inspection.problems),
  };
}

export async function examine(given: Dump, options: ExamineOptions = {}): Promise<Examination> {
  const { base, history, ranges, onProgress } = options;
  const deviceId = options.deviceId === undefined ? undefined : parseDeviceId(options.deviceId);
  if (base !== undefined && given.hasAddresses)
    refuse('base', 'is for a dump without addresses, and this one has them');
  const dump = base === undefined ? given : { ...given, image: shifted(given.image, base), hasAddresses: true };
  const found = await survey(dump, options);
  const { image, stores, structures, now, next } = found;
  const { layout } = now;

  onProgress?.('reporting');
  const securePrefix = now.firmware?.stated.secure?.prefix;
  const { entries, decrypter, ...content } = report(image, stores, { layout, deviceId, securePrefix, history });
  const current = await prospectOf(found, entries, decrypter, now);
  const updated = next && asUpdate(await prospectOf(found, entries, decrypter, next), next.profile.profile);
  const problems = [
    ...stores.flatMap((store) => missingOf(store, image, layout, !given.hasAddresses)),
    ...content.problems,
    ...current.problems,
    ...(updated ? [...updated.problems, ...problemsOfUntriedUpdate(next)] : []),
    ...(options.store ? [] : await problemsWithoutStore(image, stores, now)),
    ...structureProblems(structures),
  ];
  const inspection: Inspection = {
    form: dump.form,
    regions: image.regions.map(rangeOf),
    zephyr: now.profile,
    ...(updated && { update: { zephyr: next.profile, isSecureChecked: updated.isSecureChecked } }),
    checked: [
      ...stores.flatMap((store) => checksOf(store, image, now.profile.profile)),
      ...structures.map(({ name, summary }) => `${name}: ${summary}`),
      ...current.checked,
      ...(updated?.checked ?? []),
    ],
    ...content,
    decoded: { settings: decodeSettings(content.settings), structures },
    assumptions: [
      ...found.notes,
      ...stores.flatMap((store) => assumptionsOf(store, image, layout)),
      ...assumptionsOfRest(image, stores),
      ...(problems.length === 0 ? await doubtsOfWholeDump(stores, now, image) : []),
      ...content.assumptions,
      ...current.assumptions,
      ...(updated?.assumptions ?? []),
    ],
    problems,
  };
  return {
    inspection: ranges ? inspection : withoutRanges(inspection),
    image,
    volumes: stores.flatMap(({ name, reading: { files, folders = [] } }) => (files ? [{ name, files, folders }] : [])),
  };
}
