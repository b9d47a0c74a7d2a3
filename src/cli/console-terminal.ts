// The shell's UART on standard input and output.
import { type Duplex, Readable, Transform } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { sizeReport } from '../workers/shell/keys.js';

const END_OF_INPUT = 0x04;
const [LINE_FEED, ENTER] = [0x0a, 0x0d];
/** More than any line that the shell takes. */
const MAX_HELD_BYTES = 64 * 1024;

const endsLine = (byte: number | undefined): boolean => byte === LINE_FEED || byte === ENTER;

/** The keys typed, up to Ctrl-D. Each line begins with the window's size, which may change, and which a reboot loses. */
async function* keystrokes(): AsyncGenerator<Buffer> {
  let isNewLine = true;
  for await (const chunk of process.stdin as AsyncIterable<Buffer>) {
    const { rows, columns } = process.stdout;
    if (isNewLine && columns) yield Buffer.from(sizeReport(rows, columns));
    const end = chunk.indexOf(END_OF_INPUT);
    yield end < 0 ? chunk : chunk.subarray(0, end);
    if (end >= 0) return;
    isNewLine = chunk.at(-1) === ENTER;
  }
}

/** A script in whole lines, so that where a pipe happens to divide it means nothing. A last line needs no end. */
async function* scriptLines(): AsyncGenerator<Buffer> {
  let held = Buffer.alloc(0);
  for await (const chunk of process.stdin as AsyncIterable<Buffer>) {
    const bytes = Buffer.concat([held, chunk]);
    const whole = Math.max(bytes.findLastIndex(endsLine) + 1, bytes.length - MAX_HELD_BYTES);
    held = bytes.subarray(whole);
    yield bytes.subarray(0, whole);
  }
  if (held.length > 0) yield Buffer.concat([held, Buffer.of(LINE_FEED)]);
}

/** A UART ends lines with CR LF, which a file or a pipe does not want. */
const plainLineEnds = (): Transform =>
  new Transform({
    transform: (chunk: Buffer, _encoding, done) =>
      done(null, process.stdout.isTTY ? chunk : chunk.filter((byte) => byte !== ENTER)),
  });

/** Runs until the input or the shell's output ends. */
export async function serveTerminal(shell: Duplex): Promise<void> {
  if (process.stdin.isTTY) {
    process.stdout.write('Type help for the commands, and exit or Ctrl-D to leave.\n');
    process.stdin.setRawMode(true);
  }
  const input = Readable.from(process.stdin.isTTY ? keystrokes() : scriptLines());
  input.on('error', (error) => shell.destroy(error)).pipe(shell);
  try {
    await pipeline(shell, plainLineEnds(), process.stdout, { end: false });
  } finally {
    if (process.stdin.isTTY && !process.stdin.destroyed) process.stdin.setRawMode(false);
    // Whoever writes to it may never close it.
    process.stdin.destroy();
    process.stdout.write('\n');
  }
}
