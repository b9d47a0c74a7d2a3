// Runs a firmware on good power, and makes its journal.
import { bytesEqual, hexNumber } from '../../base/bytes.js';
import { at, refuse } from '../../base/errors.js';
import type { Entry } from '../sweep/cuts.js';
import { consoleLines, describeLastLine, isCrashOrHang, refuseControl } from './console.js';
import type { Device } from './device.js';
import { type ConsoleLine, describeEntry, isSameEntry, type Journal, MAX_OPERATIONS, Playback } from './journal.js';
import type { Boot, Simulator } from './simulator.js';

const LINE_FEED = 0x0a;

/** A line counts as printed when it ends. `earlier` operations were made in the boots before. */
function linesOf({ output, outputBefore }: Boot, earlier: number): ConsoleLine[] {
  let end = -1;
  let done = 0;
  return consoleLines(output).map((text) => {
    end = output.indexOf(LINE_FEED, end + 1);
    if (end < 0) end = output.length;
    while (done < outputBefore.length && at(outputBefore, done) <= end) done++;
    return { text, after: earlier + done };
  });
}

/** Cuts are derived from the journal, so it must account for every change to the flash file. */
function accountingFor(journal: Journal, end: Uint8Array, name: string): Journal {
  const endOf = (one: Journal): Uint8Array => new Playback(one).after(one.entries.length).snapshot();
  const replayed = endOf(journal);
  if (bytesEqual(replayed, end)) return journal;
  const overwriting = { ...journal, spec: { ...journal.spec, explicitErase: false } };
  if (bytesEqual(endOf(overwriting), end)) return overwriting;
  const offset = hexNumber(replayed.findIndex((byte, index) => byte !== end[index]));
  const causes = 'it may call the driver directly, have a second flash or another --erase-value, or not use {}';
  return refuse(name, `leaves a flash file that its calls of flash_sim_api do not explain, at ${offset}; ${causes}`);
}

export async function record(simulator: Simulator, device: Device, count: number, name: string): Promise<Journal> {
  const { spec, start } = device;
  const entries: Entry[] = [];
  const lines: ConsoleLine[] = [];
  const boots: Journal['boots'][number][] = [];
  while (boots.length < count) {
    // Each later boot is on the flash that the last one left in the simulator.
    const flash = boots.length === 0 ? new Playback({ spec, start, entries }).after(0) : simulator;
    const boot = await simulator.boot(flash);
    if (isCrashOrHang(boot.ending)) refuseControl(name, boot);
    boots.push({ entry: entries.length, line: lines.length });
    for (const line of linesOf(boot, entries.length)) lines.push(line);
    for (const entry of boot.entries) entries.push(entry);
    if (entries.length > MAX_OPERATIONS) refuse(name, `makes more than ${MAX_OPERATIONS} flash operations, the limit`);
  }
  const journal = accountingFor({ spec, start, entries, boots, lines }, simulator.snapshot(0, start.length), name);
  if (entries.length > 0) return journal;
  const problem =
    'neither writes nor erases flash, so there is nothing to cut; it may need --input or a longer --run-for';
  return refuse(name, `${problem}.${describeLastLine(lines.map(({ text }) => text))}`);
}

/** Where two recordings part, in words. */
export function differenceBetween(first: Journal, second: Journal): string | undefined {
  const [longer, shorter] = first.entries.length >= second.entries.length ? [first, second] : [second, first];
  const index = longer.entries.findIndex((entry, number) => !isSameEntry(entry, shorter.entries[number]));
  return index < 0 ? undefined : `from operation ${index} on, ${describeEntry(at(longer.entries, index))}`;
}
