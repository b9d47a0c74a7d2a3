// What an inspection comes to, in plain words. The terminal, the static page and the browser all show this.
import { at } from '../../base/errors.js';
import type { Inspection, Problem } from './result.js';

export type Tone = 'good' | 'warn' | 'bad';

export interface Finding extends Problem {
  /** A word for its kind. */
  readonly label: string;
  readonly tone: Tone;
}

interface Outcome {
  readonly tone: Tone;
  /** One short sentence about the worst finding, with no full stop. */
  readonly headline: string;
  /** What to do next. */
  readonly advice: string;
}

export interface Verdict extends Outcome {
  /** The problems, worst first. */
  readonly findings: readonly Finding[];
  readonly checked: readonly string[];
  readonly assumed: readonly string[];
}

interface Grade extends Outcome {
  readonly kind: Problem['kind'];
  readonly effect?: Problem['effect'];
  readonly label: string;
}

const KEEP_DUMP = 'Keep this dump, and do not restart the device: a start may erase what can still be read here.';
const HOLD_UPDATE = 'Do not install this firmware until it keeps the old storage settings or moves the data.';

/** Worst first. A problem's own summary takes the place of the headline. */
const GRADES: readonly Grade[] = [
  {
    kind: 'zephyr',
    effect: 'failure',
    label: 'failure',
    tone: 'bad',
    headline: 'The device would fail to open its storage',
    advice: KEEP_DUMP,
  },
  {
    kind: 'zephyr',
    effect: 'loss',
    label: 'loss',
    tone: 'bad',
    headline: 'The device would lose data',
    advice: KEEP_DUMP,
  },
  {
    kind: 'update',
    effect: 'failure',
    label: 'update',
    tone: 'bad',
    headline: 'The update would break the storage',
    advice: HOLD_UPDATE,
  },
  {
    kind: 'update',
    effect: 'loss',
    label: 'update',
    tone: 'bad',
    headline: 'The update would lose data',
    advice: HOLD_UPDATE,
  },
  {
    kind: 'damage',
    label: 'damaged',
    tone: 'bad',
    headline: 'The stored data is damaged',
    advice: 'Values may be missing or out of date, as after a power cut. Keep this dump for an engineer.',
  },
  {
    kind: 'firmware',
    label: 'firmware',
    tone: 'bad',
    headline: 'A firmware image or partition table is damaged',
    advice: 'Keep this dump, and then program the firmware again.',
  },
  {
    kind: 'missing',
    label: 'missing',
    tone: 'warn',
    headline: 'The dump lacks part of the stored data',
    advice: 'This dump cannot show that the data is sound. Check that it is the whole flash, and was read rightly.',
  },
  {
    kind: 'zephyr',
    label: 'warning',
    tone: 'warn',
    headline: 'The device would erase a sector at start-up, and lose no value',
    advice: 'Keep this dump if the old content of that sector matters.',
  },
  {
    kind: 'update',
    label: 'update',
    tone: 'warn',
    headline: 'The update would erase a sector, and lose no value',
    advice: 'Keep this dump if the old content of that sector matters.',
  },
  {
    kind: 'secret',
    label: 'secret',
    tone: 'warn',
    headline: 'The secure entries could not be decrypted',
    advice: "Check that the device id is this device's own.",
  },
];

/** Only a dump that is erased has neither a store nor a problem. */
function outcomeWithoutProblems({ partitions, update }: Inspection): Outcome {
  if (partitions.some(({ sectors }) => sectors.some(({ state }) => state !== 'erased'))) {
    const advice = 'This holds for what was checked, given what was assumed.';
    if (!update) return { tone: 'good', headline: 'No damage was found', advice };
    if (update.isSecureChecked)
      return { tone: 'good', headline: 'No damage was found, and the update would keep the data', advice };
    const headline = 'The update would keep the settings, but the secure entries could not be checked';
    return { tone: 'warn', headline, advice: 'Give the device id, or the build folder of the present firmware.' };
  }
  const hasContent = partitions.some(({ format }) => format === 'unknown');
  return {
    tone: 'warn',
    headline: `${hasContent ? 'The storage is' : 'The dump is wholly'} erased, and holds no store`,
    advice: 'If the device should have data, it was erased, or the dump was read from another address.',
  };
}

function withFault({ message, fault }: Problem): string {
  if (!fault) return message;
  const issue = fault.issue === undefined ? '' : `Zephyr issue ${fault.issue}, `;
  return `${message}. This is a known fault (${issue}in ${fault.releases.join(', ')}): ${fault.summary}. ${fault.remedy}`;
}

export function verdictOf(inspection: Inspection): Verdict {
  // The JSON of an earlier version has no `checked` and no `zephyr`.
  const { problems, assumptions, checked = [], zephyr, update } = inspection;
  const rankOf = ({ kind, effect }: Problem): number =>
    GRADES.findIndex((grade) => grade.kind === kind && grade.effect === effect);
  const ranked = problems.toSorted((a, b) => rankOf(a) - rankOf(b) || Number(!a.summary) - Number(!b.summary));
  const [worst] = ranked;
  const { tone, headline, advice } = worst ? at(GRADES, rankOf(worst)) : outcomeWithoutProblems(inspection);
  return {
    tone,
    headline: worst?.summary ?? headline,
    advice,
    findings: ranked.map((problem) => {
      const grade = at(GRADES, rankOf(problem));
      return { ...problem, message: withFault(problem), label: grade.label, tone: grade.tone };
    }),
    checked,
    assumed: [
      ...(zephyr ? [zephyr.description] : []),
      ...(update ? [`For the update: ${update.zephyr.description}`] : []),
      ...assumptions,
    ],
  };
}
