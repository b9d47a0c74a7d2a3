// What an inspection comes to, in plain words. The terminal, the static page and the browser all show this.
import { at } from '../../base/errors.js';
import type { Inspection, PartitionReport, Problem } from './result.js';
import { counted } from './store.js';

export type Tone = 'good' | 'warn' | 'bad';

export interface Finding extends Problem {
  /** A word or two for its kind. */
  readonly label: string;
  readonly tone: Tone;
}

export interface Verdict {
  readonly tone: Tone;
  /** One short sentence about the worst finding. */
  readonly headline: string;
  /** The problems, worst first. */
  readonly findings: readonly Finding[];
  readonly checked: readonly string[];
  readonly assumed: readonly string[];
}

interface Grade {
  readonly matches: (problem: Problem) => boolean;
  readonly label: string;
  readonly tone: Tone;
  readonly headline: string;
}

/** Worst first. */
const GRADES: readonly Grade[] = [
  {
    matches: ({ kind }) => kind === 'zephyr',
    label: 'at boot',
    tone: 'bad',
    headline: 'The device would not start up with the data shown here',
  },
  { matches: ({ kind }) => kind === 'damage', label: 'damaged', tone: 'bad', headline: 'The stored data is damaged' },
  {
    matches: ({ kind }) => kind === 'missing',
    label: 'missing',
    tone: 'warn',
    headline: 'The dump does not show all of the stored data',
  },
  { matches: () => true, label: 'secret', tone: 'warn', headline: 'Secure entries could not be decrypted' },
];

const describeCheck = ({ name, format, sectors }: PartitionReport): string =>
  `${name}: the structure and checksums of ${counted(sectors.length, 'sector')} of ${format}`;

export function verdictOf({ partitions, problems, assumptions }: Inspection): Verdict {
  const stores = partitions.filter(({ sectors }) => sectors.length > 0);
  const graded = problems
    .map((problem) => ({ problem, rank: GRADES.findIndex(({ matches }) => matches(problem)) }))
    .sort((a, b) => a.rank - b.rank)
    .map(({ problem, rank }) => ({ problem, grade: at(GRADES, rank) }));
  const clear: Pick<Verdict, 'tone' | 'headline'> =
    stores.length > 0
      ? { tone: 'good', headline: `No damage was found in ${counted(stores.length, 'store')}` }
      : { tone: 'warn', headline: 'No store was found' };
  const { tone, headline } = graded[0]?.grade ?? clear;
  return {
    tone,
    headline,
    findings: graded.map(({ problem, grade }) => ({ ...problem, label: grade.label, tone: grade.tone })),
    checked: stores.map(describeCheck),
    assumed: assumptions,
  };
}
