// The user's own program as a judge of each image. No shell is involved.
import { spawn } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { BrownoutError } from '../../base/errors.js';
import { consoleEvidence, consoleLines, endingWithStatus, type Run } from '../firmware/console.js';
import { isFailedMount, newError, OutputChecks, type OutputPatterns } from '../firmware/output-checks.js';
import { IMAGE_PLACEHOLDER } from './command-line.js';
import type { Finding } from './finding.js';
import type { Surroundings } from './subject.js';

/** Of a longer output, this much of the start is judged, and the end that is quoted. */
const JUDGED_CHARACTERS = 16 * 1024 * 1024;
const QUOTED_CHARACTERS = 400;

/** Ends a program and whatever it started. */
export function killGroup(pid: number): void {
  try {
    process.kill(process.platform === 'win32' ? pid : -pid, 'SIGKILL');
  } catch {
    // All of them have ended already.
  }
}

export interface ExecSetup {
  readonly words: readonly string[];
  /** For the images. */
  readonly folder: string;
  readonly timeoutSeconds: number;
  readonly surroundings: Surroundings | undefined;
  readonly patterns: OutputPatterns;
  /** The signatures of the errors that the program prints on uncut flash. */
  readonly normalErrors: readonly string[];
  /** Blank flash may not mount. From this many operations on, that is no longer normal. */
  readonly mountsAfter: number;
}

export interface Execution {
  readonly imagePath: string;
  readonly signal?: AbortSignal;
  /** Told the program's process id, and 0 when it has ended. */
  onProcess?(pid: number): void;
}

export function runProgram(
  image: Uint8Array,
  setup: Omit<ExecSetup, 'normalErrors' | 'mountsAfter'>,
  execution: Execution,
): Promise<Run> {
  const { words, timeoutSeconds, surroundings } = setup;
  const { imagePath, signal, onProcess } = execution;
  const [program = '', ...args] = words.map((word) => word.split(IMAGE_PLACEHOLDER).join(imagePath));
  surroundings?.image.set(image, surroundings.offset);
  writeFileSync(imagePath, surroundings?.image ?? image);
  const child = spawn(program, args, { stdio: ['ignore', 'pipe', 'pipe'], detached: true, windowsHide: true });
  const { pid } = child;
  let [head, tail] = ['', ''];
  let isLate = false;
  const stop = (): void => {
    isLate = child.exitCode === null && child.signalCode === null;
    if (pid) killGroup(pid);
    // A process that left the group could hold the pipes open for ever.
    for (const stream of [child.stdout, child.stderr]) stream.destroy();
  };
  const timer = setTimeout(stop, timeoutSeconds * 1000);
  signal?.addEventListener('abort', stop);
  onProcess?.(pid ?? 0);
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding('utf8').on('data', (text: string) => {
      if (head.length < JUDGED_CHARACTERS) head += text;
      else tail = (tail + text).slice(-QUOTED_CHARACTERS);
    });
  }
  return new Promise<Run>((resolve, reject) => {
    child.on('error', (error: NodeJS.ErrnoException) => {
      const reason = error.code === 'ENOENT' ? 'no such program' : error.message;
      reject(new BrownoutError('BAD_INPUT', `cannot run ${program}: ${reason}`));
    });
    child.on('exit', () => pid && killGroup(pid));
    child.on('close', (status, killer) => {
      const lines = consoleLines((head + tail).replaceAll(imagePath, IMAGE_PLACEHOLDER));
      if (isLate) resolve({ lines, ending: { kind: 'hang', text: 'time limit' } });
      else if (status === null) resolve({ lines, ending: { kind: 'crash', text: String(killer) } });
      else resolve({ lines, ending: endingWithStatus(status, lines) });
    });
  }).finally(() => {
    clearTimeout(timer);
    signal?.removeEventListener('abort', stop);
    onProcess?.(0);
  });
}

/** `operations` were complete when the power was cut. */
export function judgeRun({ ending, lines }: Run, setup: ExecSetup, operations: number): Finding | undefined {
  const { words, timeoutSeconds, patterns, normalErrors, mountsAfter } = setup;
  const output = lines
    .filter((line) => line !== '')
    .join(' | ')
    .slice(-QUOTED_CHARACTERS)
    .trim();
  const said = output && ` Its output ends: ${output}`;
  if (ending.kind === 'hang') {
    return { symptom: 'hang', tag: 'exec', detail: `${words[0]} still runs after ${timeoutSeconds} s.${said}` };
  }
  if (ending.kind === 'crash' || ending.kind === 'status') {
    return { symptom: 'exec', tag: ending.text, detail: `${words[0]} ends with ${ending.text}.${said}` };
  }
  const checks = new OutputChecks(patterns);
  const isNormal = (signature: string): boolean =>
    normalErrors.includes(signature) && (operations < mountsAfter || !isFailedMount(signature));
  const found = checks.match(lines) ?? newError(checks.errorsIn(lines), isNormal);
  if (!found) return undefined;
  const { line, ...finding } = found;
  return { ...finding, evidence: [consoleEvidence("The program's output", lines, line)] };
}
