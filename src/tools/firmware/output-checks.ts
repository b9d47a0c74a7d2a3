// Judges a program's console: by the user's patterns, and by the errors that it prints and clean flash does not.
import { messageOf, refuse } from '../../base/errors.js';
import type { Finding } from '../sweep/finding.js';
import { type Run, refuseControl, shortened } from './console.js';

const TAG_CHARACTERS = 60;
/** Only the start of a longer line is searched for an error. */
const READ_CHARACTERS = 500;

const LOGGED_ERROR = /<err>|^E: |^\*\*\*.*(fault|fatal)/i;
const LOGGED_DEBUG = /<dbg>|^D: /;
const FAILURE_WORD =
  /(?<![a-z])(err|errno|errors?|fail(s|ed|ure|ures)?|fatal|panic|assert(ion)?|cannot|can't|could not|couldn't|unable)(?![a-z])/i;
const DAMAGE_WORD = /\b(corrupt(ed|ion)?|lost)\b/i;
const REPAIR_WORD = /skip|ignor|discard|drop|recover|repair/i;
/** As in "rc=-5" and "nvs_mount: 1". */
const FAILED_CALL =
  /\b(rc|ret|res|result|status|return(s|ed)?)\b[ :=(]*-\d|(mount|init)( (rc|ret|returned))?[ :=()]+-?[1-9]\d{0,2}\)?$/i;
const MOUNT_WORD = /mount|(?<![a-z])init/i;
/** Narrower, since other subsystems often fail to start on native_sim. */
const STORAGE_START = /mount|^init|(settings|storage|nvs|zms|fcb|flash).*(?<![a-z])init/i;
const TIMESTAMP = /\[[\d:., ]+\] ?/g;
/** Decimal or hex, but neither zero nor negative, since those tell what a call returned. */
const VARYING_NUMBER = /(?<![\w-])(?!0\b)(0x[\da-f]+|(?=[a-f]*\d)[\da-f]+)\b/gi;

export type Patterns = string | readonly string[];

export interface OutputPatterns {
  /** Regular expressions. A boot fails if its output matches one. */
  readonly failOn?: Patterns;
  /** Regular expressions. A boot fails unless its output matches each. */
  readonly expect?: Patterns;
  /** Regular expressions for lines that are no errors, and for stored keys that are not compared. */
  readonly ignore?: Patterns;
}

/** A finding, and the console's line that shows it. */
export interface ConsoleFinding extends Finding {
  readonly line?: string;
}

function compile(option: string, patterns: Patterns = []): RegExp[] {
  return [patterns].flat().map((pattern) => {
    try {
      return new RegExp(pattern, 'm');
    } catch (error) {
      return refuse(option, `must be a regular expression: ${messageOf(error)}`);
    }
  });
}

function isError(line: string): boolean {
  if (LOGGED_DEBUG.test(line)) return false;
  if (LOGGED_ERROR.test(line) || FAILURE_WORD.test(line) || FAILED_CALL.test(line)) return true;
  return DAMAGE_WORD.test(line) && !REPAIR_WORD.test(line);
}

/** The same for one error at any time and address. */
const signatureOf = (line: string): string => line.replace(TIMESTAMP, '').replace(VARYING_NUMBER, 'N').trim();

export const isFailedMount = (signature: string): boolean => STORAGE_START.test(signature);

/** One of the errors that are not normal, and a failed mount before any other. */
export function newError(
  errors: ReadonlyMap<string, string>,
  isNormal: (signature: string) => boolean,
): ConsoleFinding | undefined {
  const unusual = [...errors].filter(([signature]) => !isNormal(signature));
  const [signature, line] = unusual.find(([, text]) => MOUNT_WORD.test(text)) ?? unusual[0] ?? [];
  if (signature === undefined || line === undefined) return undefined;
  return {
    symptom: MOUNT_WORD.test(line) ? 'mount-fails' : 'firmware-error',
    tag: shortened(signature, TAG_CHARACTERS),
    detail: `It prints "${shortened(line)}", which it does not on clean flash.`,
    line,
  };
}

export class OutputChecks {
  readonly #failOn: readonly RegExp[];
  readonly #expect: readonly RegExp[];
  readonly #ignore: readonly RegExp[];

  constructor({ failOn, expect, ignore }: OutputPatterns) {
    this.#failOn = compile('failOn', failOn);
    this.#expect = compile('expect', expect);
    this.#ignore = compile('ignore', ignore);
  }

  get hasPatterns(): boolean {
    return this.#failOn.length + this.#expect.length > 0;
  }

  isIgnored(text: string): boolean {
    return this.#ignore.some((pattern) => pattern.test(text));
  }

  /** The first line of each error, by its signature. */
  errorsIn(lines: readonly string[]): Map<string, string> {
    const errors = new Map<string, string>();
    for (const line of lines) {
      const start = line.slice(0, READ_CHARACTERS);
      if (!isError(start) || this.isIgnored(line)) continue;
      const signature = signatureOf(start);
      if (!errors.has(signature)) errors.set(signature, line);
    }
    return errors;
  }

  /** What `failOn` and `expect` make of a console. */
  match(lines: readonly string[]): ConsoleFinding | undefined {
    const text = this.hasPatterns ? lines.join('\n') : '';
    for (const pattern of this.#failOn) {
      const index = text.search(pattern);
      if (index < 0) continue;
      const line = lines[text.slice(0, index).split('\n').length - 1] ?? '';
      const tag = `/${pattern.source}/`;
      return { symptom: 'firmware-error', tag, detail: `It prints "${shortened(line)}", which matches ${tag}.`, line };
    }
    const missing = this.#expect.find((pattern) => !pattern.test(text));
    const tag = `/${missing?.source}/`;
    return missing && { symptom: 'output-missing', tag, detail: `Nothing that it prints matches ${tag}.` };
  }

  failedMountIn(lines: readonly string[]): string | undefined {
    return [...this.errorsIn(lines)].find(([signature]) => isFailedMount(signature))?.[1];
  }

  /** A program that cannot mount the uncut flash would make every failed mount look normal. */
  checkMounts(name: string, control: Run): void {
    const line = this.failedMountIn(control.lines);
    if (line) refuseControl(name, control, `It prints "${shortened(line)}". If that is normal, --ignore it.`);
  }

  /** Sentences for a scope's `checked`. */
  describeChecks(): string[] {
    return [
      ...this.#failOn.map(({ source }) => `Its output does not match /${source}/.`),
      ...this.#expect.map(({ source }) => `Its output matches /${source}/.`),
    ];
  }

  /** Sentences for a scope's `assumed`. */
  describeIgnored(): string[] {
    return this.#ignore.map(({ source }) => `Lines and keys that match /${source}/ do not matter.`);
  }
}
