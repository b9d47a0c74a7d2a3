// How a fault of the C is told in a sweep's report.
import type { FaultKind, GuestFault } from '../../guest/fault.js';
import type { Guest } from '../../guest/guest.js';
import { describeFrame } from '../../guest/source-map.js';
import type { Finding } from '../sweep/finding.js';

const SHOWN_FRAMES = 8;
/** These are measured against limits of the board's, which honest code may exceed. */
const ADVICE: Partial<Record<FaultKind, string>> = {
  'endless loop': ' If it is only slow, raise --fuel.',
  'stack overflow': " If your device's is larger, raise --stack.",
};

/** `when` begins the sentence: "In the mount". */
export function findingOfFault({ kind, message, frames }: GuestFault, when: string): Finding {
  const [place] = frames;
  const lines = frames.slice(0, SHOWN_FRAMES).map(describeFrame);
  return {
    symptom: kind === 'endless loop' ? 'hang' : 'trap',
    tag: place ? `${kind} in ${describeFrame(place)}` : kind,
    detail: `${when}, ${message.replace(/\.$/, '')}.${ADVICE[kind] ?? ''}`,
    evidence: lines.length > 1 ? [{ title: 'Calls, innermost first', lines }] : undefined,
  };
}

/** For a fault in the recording, which ends there. */
export function findingOnGoodPower(fault: GuestFault): Finding {
  return { ...findingOfFault(fault, 'With the power on'), isWithoutCut: true };
}

/** C often drops a driver's result, or turns it into a number of its own, so the driver's reason is told too. */
export function withRefusal(finding: Finding | undefined, { lastRefusal }: Guest): Finding | undefined {
  if (!finding || !lastRefusal || finding.detail.includes(lastRefusal)) return finding;
  return { ...finding, detail: `${finding.detail} The flash had refused a call: ${lastRefusal}.` };
}
