import { BrownoutError, hasCode } from '../../base/errors.js';
import { refuseAt } from '../../images/refusal.js';
import { readText } from '../../images/text.js';
import type { YamlNode } from '../../images/yaml.js';
import { numberIn } from './key-ids.js';
import { checkOperations, type Operation } from './operations.js';

const MAX_WORKLOAD_BYTES = 16 * 1024 * 1024;
const NUMBER_FIELDS = ['size', 'times'];

/** Scalars stay text, so that `hex: 0012` keeps its zeros, except in the fields that take a count. */
function plain(node: YamlNode, field = ''): unknown {
  if (node.kind === 'list') return node.items.map((item) => plain(item));
  if (node.kind === 'map') {
    return Object.fromEntries([...node.fields].map(([name, value]) => [name, plain(value, name)]));
  }
  const { isQuoted } = node;
  // Some programs write every number with a point.
  const text = isQuoted ? node.text : node.text.replace(/^(\d+)\.0$/, '$1');
  if (field === 'op') return text.trim().toLowerCase();
  if (NUMBER_FIELDS.includes(field)) return numberIn(text) === undefined ? text : Number(text);
  if (isQuoted) return text;
  if (text === 'null' || text === '~') return null;
  // A bare number could be meant as text, or as an integer of some width.
  return field === 'value' && /^[-+]?(\d+\.?\d*|0x[\da-f]+)$/i.test(text) ? Number(text) : text;
}

/** The line of the field with which a message begins, as in `operations[2].size must be`. */
function lineOf(list: YamlNode, message: string): number {
  const [, ...path] = (message.split(' ')[0] ?? '').split(/[.[\]]+/);
  let node = list;
  for (const name of path) {
    if (node.kind === 'text') break;
    node = (node.kind === 'list' ? node.items[Number.parseInt(name, 10)] : node.fields.get(name)) ?? node;
  }
  return node.line;
}

async function readOperations(file: string): Promise<readonly Operation[]> {
  const { parseYaml } = await import('../../images/yaml.js');
  const text = await readText(file, {}, MAX_WORKLOAD_BYTES).catch((error: unknown) => {
    // The commands that read workloads have no such flag.
    throw hasCode(error, 'BAD_INPUT')
      ? new BrownoutError(error.code, error.detail.replace(/, or [^,]*--encoding$/, ''))
      : error;
  });
  const root = parseYaml(text, file);
  const list = root.kind === 'map' && root.fields.size === 1 ? root.fields.get('operations') : root;
  if (list?.kind !== 'list')
    refuseAt({ file }, 'a workload is a list of operations, such as "- { op: set, key: a, size: 4 }"');
  const operations = plain(list);
  try {
    checkOperations(operations);
    return operations;
  } catch (error) {
    if (!hasCode(error, 'BAD_INPUT')) throw error;
    return refuseAt({ file, line: lineOf(list, error.detail) }, error.detail);
  }
}

/** Checked operations, from a list or from a JSON or YAML file that holds one. */
export async function loadOperations(source: string | readonly Operation[]): Promise<readonly Operation[]> {
  if (typeof source === 'string') return readOperations(source);
  checkOperations(source);
  return source;
}
