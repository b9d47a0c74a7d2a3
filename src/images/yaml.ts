// YAML and JSON as a tree that knows its lines. Every scalar stays text, so 0012 and 1e5 are never reinterpreted.
import { Composer, type CST, isAlias, isMap, isScalar, isSeq, LineCounter, Parser } from 'yaml';
import { lineAt, quoted, refuseAt } from './refusal.js';
import { findExcess } from './yaml-outline.js';

const MAX_DEPTH = 64;
const MAX_NODES = 1_000_000;
const MAX_LENGTH = 8 * 1024 * 1024;
const EXCESSES = {
  depth: `it nests more than ${MAX_DEPTH} deep`,
  values: `it has more than ${MAX_NODES} values, with aliases expanded`,
};

export type YamlNode = { readonly line: number } & (
  | { readonly kind: 'text'; readonly text: string; readonly isQuoted: boolean }
  | { readonly kind: 'list'; readonly items: readonly YamlNode[] }
  | { readonly kind: 'map'; readonly fields: ReadonlyMap<string, YamlNode> }
);

export function fieldText(node: YamlNode | undefined, name: string): string | undefined {
  const field = node?.kind === 'map' ? node.fields.get(name) : undefined;
  return field?.kind === 'text' ? field.text : undefined;
}

/** The library recurses, so depth is checked on its tokens before it builds anything. */
function isTooDeep(token: CST.Token | null | undefined, depth: number): boolean {
  if (token?.type === 'document') return isTooDeep(token.value, depth);
  if (!token || !('items' in token)) return false;
  return (
    depth >= MAX_DEPTH || token.items.some(({ key, value }) => isTooDeep(key, depth + 1) || isTooDeep(value, depth + 1))
  );
}

/** `maxRows` only makes a refusal quick. The caller still counts the rows that it gets. */
export function parseYaml(text: string, file: string, maxRows?: number): YamlNode {
  if (text.length > MAX_LENGTH) refuseAt({ file }, `it has ${text.length} characters; the limit is ${MAX_LENGTH}`);
  // This is quick, but may measure too little, so the limits are checked again on what the library finds.
  const excess = findExcess(text, { depth: MAX_DEPTH, values: MAX_NODES, rows: maxRows });
  if (excess) {
    const problem = excess.limit === 'rows' ? `there are more than ${maxRows} rows` : EXCESSES[excess.limit];
    refuseAt({ file, line: lineAt(text, excess.index) }, problem);
  }
  const lines = new LineCounter();
  const tokens = [...new Parser(lines.addNewLine).parse(text)];
  if (tokens.some((token) => isTooDeep(token, 0))) refuseAt({ file }, EXCESSES.depth);
  const [document, second] = new Composer({ schema: 'failsafe', uniqueKeys: false }).compose(tokens, true, text.length);
  if (second?.contents && !(isScalar(second.contents) && !second.contents.value)) {
    refuseAt({ file, line: lines.linePos(second.range[0]).line }, 'a second document starts here');
  }
  // The library's messages can quote the file, which may hold secrets.
  for (const { pos, code } of document?.errors ?? []) {
    const { line, col } = lines.linePos(pos[0]);
    refuseAt({ file, line }, `the syntax is wrong at column ${col} (${code.toLowerCase().replaceAll('_', ' ')})`);
  }

  const anchors = new Map<string, { node: YamlNode; size: number }>();
  let size = 0;
  const convert = (source: unknown, parentLine: number): YamlNode => {
    const isKnown = isScalar(source) || isSeq(source) || isMap(source) || isAlias(source);
    const line = isKnown && source.range ? lines.linePos(source.range[0]).line : parentLine;
    const sizeBefore = size;
    const anchored = isAlias(source) ? anchors.get(source.source) : undefined;
    if (isAlias(source) && !anchored) refuseAt({ file, line }, 'an alias has no anchor; quote text that starts with *');
    size += anchored?.size ?? 1;
    if (size > MAX_NODES) refuseAt({ file, line }, EXCESSES.values);
    const node = anchored?.node ?? build(source, line);
    if (isKnown && !isAlias(source) && source.anchor) anchors.set(source.anchor, { node, size: size - sizeBefore });
    return node;
  };
  const build = (source: unknown, line: number): YamlNode => {
    if (isSeq(source)) return { kind: 'list', line, items: source.items.map((item) => convert(item, line)) };
    if (!isMap(source)) {
      const scalar = isScalar(source) ? source : undefined;
      return { kind: 'text', line, text: scalar?.source ?? '', isQuoted: (scalar?.type ?? 'PLAIN') !== 'PLAIN' };
    }
    const fields = new Map<string, YamlNode>();
    for (const pair of source.items) {
      const key = convert(pair.key, line);
      if (key.kind !== 'text') refuseAt({ file, line: key.line }, 'a key must be text');
      if (fields.has(key.text)) refuseAt({ file, line: key.line }, `the key ${quoted(key.text)} is given twice`);
      fields.set(key.text, convert(pair.value, key.line));
    }
    const merged = fields.get('<<');
    fields.delete('<<');
    const bases = merged?.kind === 'list' ? merged.items.toReversed() : [merged];
    const inherited = bases.flatMap((base) => (base?.kind === 'map' ? [...base.fields] : []));
    return { kind: 'map', line, fields: new Map([...inherited, ...fields]) };
  };
  return convert(document?.contents, 1);
}
