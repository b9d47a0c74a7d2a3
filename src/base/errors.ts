/** Zephyr's errno numbers. Those from 35 up differ from Linux's, so compare by name. */
const ERRNO = {
  EPERM: -1,
  ENOENT: -2,
  ESRCH: -3,
  EIO: -5,
  ENXIO: -6,
  ENOEXEC: -8,
  EBADF: -9,
  EAGAIN: -11,
  ENOMEM: -12,
  EACCES: -13,
  EFAULT: -14,
  EBUSY: -16,
  EEXIST: -17,
  ENODEV: -19,
  ENOTDIR: -20,
  EISDIR: -21,
  EINVAL: -22,
  EMFILE: -24,
  EFBIG: -27,
  ENOSPC: -28,
  ESPIPE: -29,
  EROFS: -30,
  EDOM: -33,
  ERANGE: -34,
  ENOMSG: -35,
  EDEADLK: -45,
  ETIME: -62,
  EBADMSG: -77,
  ENOSYS: -88,
  ENOTEMPTY: -90,
  ENAMETOOLONG: -91,
  ETIMEDOUT: -116,
  EALREADY: -120,
  EPROTONOSUPPORT: -123,
  ENOTSUP: -134,
  EOVERFLOW: -139,
  ECANCELED: -140,
} as const;

const PSA_STATUS = {
  PSA_ERROR_GENERIC_ERROR: -132,
  PSA_ERROR_NOT_PERMITTED: -133,
  PSA_ERROR_NOT_SUPPORTED: -134,
  PSA_ERROR_INVALID_ARGUMENT: -135,
  PSA_ERROR_INVALID_HANDLE: -136,
  PSA_ERROR_ALREADY_EXISTS: -139,
  PSA_ERROR_DOES_NOT_EXIST: -140,
  PSA_ERROR_INSUFFICIENT_STORAGE: -142,
  PSA_ERROR_STORAGE_FAILURE: -146,
  PSA_ERROR_INVALID_SIGNATURE: -149,
  PSA_ERROR_DATA_CORRUPT: -152,
  PSA_ERROR_DATA_INVALID: -153,
} as const;

/** What no C function can return. Storage code never catches these. */
const SIMULATOR_STATUS = {
  /** The power was cut, or the board was reset. */
  POWER_LOSS: -1001,
  /** Zephyr would loop for ever here. */
  NEVER_RETURNS: -1002,
  /** Upstream would fail an assertion here. */
  ASSERTION_FAILED: -1003,
  ACTOR_DIED: -1004,
  BOARD_STOPPED: -1005,
  /** An option or a user's file is wrong. */
  BAD_INPUT: -1006,
} as const;

const STATUS = { ...ERRNO, ...PSA_STATUS, ...SIMULATOR_STATUS };

export type ErrorCode = keyof typeof STATUS;

const BRAND = Symbol.for('brownout.error');

/** Every failure that Brownout reports. */
export class BrownoutError extends Error {
  override readonly name = 'BrownoutError';
  /** The upstream name, such as `ENOSPC` or `PSA_ERROR_NOT_PERMITTED`. */
  readonly code: ErrorCode;
  /** What the C function would have returned. */
  readonly status: number;
  /** The message without the code. */
  readonly detail: string;

  constructor(code: ErrorCode, detail: string, status: number = STATUS[code]) {
    super(`${code}: ${detail}`);
    this.code = code;
    this.status = status;
    this.detail = detail;
  }

  /** A thread that runs from a bundle has a second copy of this class once it loads a user's module. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    return value instanceof Error && BRAND in value;
  }

  static {
    Object.defineProperty(BrownoutError.prototype, BRAND, { value: true });
  }
}

export function hasCode<Code extends ErrorCode>(
  error: unknown,
  ...codes: Code[]
): error is BrownoutError & { code: Code } {
  return error instanceof BrownoutError && codes.some((code) => code === error.code);
}

export function isSimulatorError(error: unknown): error is BrownoutError & { code: keyof typeof SIMULATOR_STATUS } {
  return error instanceof BrownoutError && error.code in SIMULATOR_STATUS;
}

/** Narrows a caught value to a failure that C code would have seen as a result, and rethrows anything else. */
export function deviceFailure(error: unknown): BrownoutError {
  if (error instanceof BrownoutError && !isSimulatorError(error)) return error;
  throw error;
}

/** Runs a step that the caller can do without, should the device refuse it. */
export function ifPossible(step: () => void): void {
  try {
    step();
  } catch (error) {
    deviceFailure(error);
  }
}

/** Whether a call failed only because the board lost power, was reset or was stopped. */
export function isReset(error: unknown): boolean {
  return hasCode(error, 'POWER_LOSS', 'BOARD_STOPPED');
}

/** For `.catch()` on a call that a power cut should interrupt. Any other error is thrown on. */
export function expectPowerLoss(error: unknown): void {
  if (!hasCode(error, 'POWER_LOSS')) throw error;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Refuses a user's option or file: `subject` names it, and `problem` goes on from there. */
export function refuse(subject: string, problem: string): never {
  throw new BrownoutError('BAD_INPUT', `${subject} ${problem}`);
}

export function checkInteger(name: string, value: number, min: number, max: number, code: ErrorCode = 'EINVAL'): void {
  if (Number.isInteger(value) && value >= min && value <= max) return;
  throw new BrownoutError(code, `${name} must be an integer from ${min} to ${max}, not ${String(value)}`);
}

/** `items[index]` where the caller has already established that it exists. */
export function at<Item>(items: ArrayLike<Item>, index: number): Item {
  const item = items[index];
  if (item === undefined) throw new RangeError(`No item ${index} among ${items.length}`);
  return item;
}
