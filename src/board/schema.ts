// The pieces from which configuration is checked. Each message says what would be right.
import * as v from 'valibot';
import { refuse } from '../base/errors.js';

export type Schema<Value> = v.GenericSchema<Value>;

/** One schema for each field of `Shape`, so the two cannot drift apart. */
export type Fields<Shape> = { readonly [Name in keyof Shape]-?: Schema<Exclude<Shape[Name], undefined>> };

function show(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value.slice(0, 60));
  if (typeof value !== 'object' || value === null) return typeof value === 'function' ? 'a function' : String(value);
  if (!Array.isArray(value)) return 'an object';
  return value.length === 2 && value.every(Number.isFinite) ? [...new Set(value)].join(' and ') : 'a list';
}

const mustBe = (expected: string) => (issue: v.BaseIssue<unknown>) => `must be ${expected}, not ${show(issue.input)}`;

export function matching<Value>(expected: string, test: (value: unknown) => boolean): Schema<Value> {
  return v.custom<Value>(test, mustBe(expected));
}

export const flag = matching<boolean>('true or false', (value) => typeof value === 'boolean');
export const text = matching<string>('a string', (value) => typeof value === 'string' && value !== '');
export const amount = matching<number>('a number from 0 up', (value) => typeof value === 'number' && value >= 0);
export const anything = matching<unknown>('anything', () => true);

export function integer(min: number, max = 0xffff_ffff): Schema<number> {
  const isInRange = (value: unknown): boolean =>
    Number.isInteger(value) && Number(value) >= min && Number(value) <= max;
  return matching(`an integer from ${min} to ${max}`, isInRange);
}

export function oneOf<const Value extends string | number>(choices: readonly Value[]): Schema<Value> {
  return v.picklist(choices, mustBe(`one of ${choices.join(', ')}`));
}

export function listOf<Item>(item: Schema<Item>): Schema<readonly Item[]> {
  return v.array(item, mustBe('a list'));
}

export function recordOf<Item>(item: Schema<Item>): Schema<Readonly<Record<string, Item>>> {
  return v.record(v.string(), item, mustBe('an object'));
}

/** Picks a schema by looking at the value, which gives a more exact message than trying each. */
export function depending<Value>(choose: (value: unknown) => Schema<Value> | v.GenericSchema): Schema<Value> {
  return v.lazy(choose) as Schema<Value>;
}

/** An object with these fields and no others. All but the `required` ones may be left out. */
export function section<Shape>(fields: Fields<Shape>, required: readonly (keyof Shape)[] = []): Schema<Shape> {
  const entries = Object.entries<v.GenericSchema>(fields).map(([name, schema]) => [
    name,
    required.includes(name as keyof Shape) ? schema : v.optional(schema),
  ]);
  const explain = (issue: v.BaseIssue<unknown>): string => {
    if (issue.expected === 'never') return `is not an option; the options are ${Object.keys(fields).join(', ')}`;
    return issue.expected === 'Object' ? mustBe('an object')(issue) : 'is required';
  };
  return v.strictObject(Object.fromEntries(entries), explain) as v.GenericSchema as Schema<Shape>;
}

/** Throws for the first thing wrong with `value`, naming its field. `subject` names the whole. */
export function check<Value>(schema: Schema<Value>, value: unknown, subject: string): asserts value is Value {
  const [issue] = v.safeParse(schema, value, { abortEarly: true }).issues ?? [];
  if (!issue) return;
  const field = (issue.path ?? [])
    .map(({ key }) => (typeof key === 'number' ? `[${key}]` : `.${String(key)}`))
    .join('');
  refuse(field.startsWith('.') ? field.slice(1) : subject + field, issue.message);
}
