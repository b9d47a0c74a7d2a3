import { hexdump } from '../../base/printable.js';
import { type ValueType, valueToString } from '../../storage/settings/values.js';

/** Splits off the optional type that comes before `count` other arguments. As in Zephyr, it defaults to hex. */
export function takeType(args: readonly string[], count: number): [ValueType, ...string[]] {
  return (args.length > count ? [...args] : ['hex', ...args]) as [ValueType, ...string[]];
}

export function showValue(type: ValueType, value: Uint8Array): string[] {
  if (type === 'hex') return hexdump(value);
  return [valueToString(type === 'string' && value.at(-1) === 0 ? value.subarray(0, -1) : value, type)];
}
