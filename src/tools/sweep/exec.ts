// The user's own program as a judge of each image. No shell is involved.
import { spawn } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { BrownoutError } from '../../base/errors.js';
import type { Finding } from './finding.js';

const PLACEHOLDER = '{}';
const KEPT_OUTPUT_CHARACTERS = 400;
const WORD_PART = /\s+|'([^']*)'|"((?:[^"\\]|\\.)*)"|\\([\s'"\\])|([^\s'"])|(['"])/gs;

/** Splits at spaces, with quotes and backslashes to keep them. Nothing is expanded. */
export function splitCommand(command: string): string[] {
  const words: string[] = [];
  let isInWord = false;
  for (const [, single, double, escaped, plain, unclosed] of command.matchAll(WORD_PART)) {
    if (unclosed) throw new BrownoutError('BAD_INPUT', `exec has a ${unclosed} that is not closed`);
    const part = single ?? double?.replace(/\\(["\\])/g, '$1') ?? escaped ?? plain;
    if (part !== undefined) words.push((isInWord ? words.pop() : '') + part);
    isInWord = part !== undefined;
  }
  return words;
}

export function commandWords(command: string | readonly string[]): readonly string[] {
  const words = typeof command === 'string' ? splitCommand(command) : command;
  if (words[0] && words.slice(1).some((word) => word.includes(PLACEHOLDER))) return words;
  throw new BrownoutError('BAD_INPUT', `exec must be a program and its arguments, with ${PLACEHOLDER} for the image`);
}

/** Ends a program and whatever it started. */
export function killGroup(pid: number): void {
  try {
    process.kill(process.platform === 'win32' ? pid : -pid, 'SIGKILL');
  } catch {
    // All of them have ended already.
  }
}

export interface Execution {
  readonly words: readonly string[];
  readonly imagePath: string;
  readonly timeoutSeconds: number;
  /** Told the program's process id, and 0 when it has ended. */
  onProcess(pid: number): void;
}

export function runOnImage(image: Uint8Array, execution: Execution): Promise<Finding | undefined> {
  const { words, imagePath, timeoutSeconds, onProcess } = execution;
  const [program = '', ...args] = words.map((word) => word.split(PLACEHOLDER).join(imagePath));
  writeFileSync(imagePath, image);
  const child = spawn(program, args, { stdio: ['ignore', 'pipe', 'pipe'], detached: true, windowsHide: true });
  const { pid } = child;
  let output = '';
  let isLate = false;
  const timer = setTimeout(() => {
    isLate = child.exitCode === null && child.signalCode === null;
    if (pid) killGroup(pid);
    // A process that left the group could hold the pipes open for ever.
    for (const stream of [child.stdout, child.stderr]) stream.destroy();
  }, timeoutSeconds * 1000);
  onProcess(pid ?? 0);
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding('utf8').on('data', (text: string) => {
      output = (output + text).replaceAll(imagePath, PLACEHOLDER).slice(-KEPT_OUTPUT_CHARACTERS);
    });
  }
  return new Promise<Finding | undefined>((resolve, reject) => {
    child.on('error', (error: NodeJS.ErrnoException) => {
      const reason = error.code === 'ENOENT' ? 'no such program' : error.message;
      reject(new BrownoutError('BAD_INPUT', `cannot run ${program}: ${reason}`));
    });
    child.on('exit', () => pid && killGroup(pid));
    child.on('close', (status, signal) => {
      const said = output.trim() ? ` Its output ends: ${output.trim().replace(/\s*\n\s*/g, ' | ')}` : '';
      const tag = signal ?? `status ${status}`;
      if (isLate)
        resolve({ symptom: 'hang', tag: 'exec', detail: `${program} still runs after ${timeoutSeconds} s.${said}` });
      else resolve(status === 0 ? undefined : { symptom: 'exec', tag, detail: `${program} ends with ${tag}.${said}` });
    });
  }).finally(() => {
    clearTimeout(timer);
    onProcess(0);
  });
}
