// Sample dumps with damage done to them.
import { inspect } from 'brownout/inspect';
import { sample, sampleText } from '../../images/forms.js';

export const expectedOf = (folder) => JSON.parse(sampleText(folder, 'expected.json'));
export const messages = ({ problems }, kind) =>
  problems
    .filter((problem) => problem.kind === kind)
    .map(({ message }) => message)
    .join('\n');

export function damaged(folder, change, options) {
  const bytes = sample(folder, 'partition.bin');
  change(Buffer.from(bytes.buffer));
  return inspect(bytes, options);
}
