import { BrownoutError, toHex } from 'brownout';
import * as assert from 'uvu/assert';

function checkError(error, code, message) {
  assert.instance(error, BrownoutError, `expected ${code}, got ${error?.stack ?? 'no error'}`);
  assert.is(error.code, code, error.message);
  if (message) assert.match(error.message, message);
  return error;
}

/** Asserts that `action` throws a BrownoutError with this code, and a message that matches if one is given. */
export function throwsCode(action, code, message?) {
  try {
    action();
  } catch (error) {
    return checkError(error, code, message);
  }
  return checkError(undefined, code, message);
}

export async function rejectsCode(promise, code, message?) {
  return checkError(
    await promise.then(
      () => undefined,
      (error) => error,
    ),
    code,
    message,
  );
}

/** Compares as hex, which gives a readable difference. */
export function sameBytes(actual, expected, message?) {
  assert.is(
    actual && toHex(actual),
    typeof expected === 'string' ? expected : toHex(Uint8Array.from(expected)),
    message,
  );
}
