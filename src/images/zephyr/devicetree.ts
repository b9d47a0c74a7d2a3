// Reads a merged devicetree, such as a build's zephyr.dts: one root, with no includes, macros or overlays left.
// The parsers on npm are a native addon and a language server, so this one is written here.
import { quoted, refuseAt } from '../refusal.js';

const MAX_DEPTH = 64;
const BLANKS = /\s+|\/\/.*|\/\*[\s\S]*?\*\//y;
const TOKEN = /"(?:[^"\\\n]|\\.){0,65536}"|\/[a-z][a-z0-9-]*\/|&\{[^}\n]*\}|&\w+|\w+:|[\w#?@.+*-][\w#?@.+*,-]*|[\s\S]/y;
const NAME = /^[\w#?@.+*-]/;

export interface Reference {
  /** A label, or a path. */
  readonly target: string;
}

export type PropertyValue = string | number | Reference;

export class DevicetreeNode {
  readonly name: string;
  readonly labels: readonly string[];
  readonly parent: DevicetreeNode | undefined;
  readonly line: number;
  readonly children: DevicetreeNode[] = [];
  /** The strings, cells and references of each property, in one flat list. */
  readonly properties = new Map<string, PropertyValue[]>();

  constructor(name: string, labels: readonly string[], parent: DevicetreeNode | undefined, line: number) {
    this.name = name;
    this.labels = labels;
    this.parent = parent;
    this.line = line;
  }

  get isEnabled(): boolean {
    return /^ok/.test(this.text('status') ?? 'okay');
  }

  has(property: string): boolean {
    return this.properties.has(property);
  }

  cells(property: string): number[] {
    return (this.properties.get(property) ?? []).filter((value) => typeof value === 'number');
  }

  number(property: string): number | undefined {
    return this.cells(property)[0];
  }

  texts(property: string): string[] {
    return (this.properties.get(property) ?? []).filter((value) => typeof value === 'string');
  }

  text(property: string): string | undefined {
    return this.texts(property)[0];
  }

  isCompatible(pattern: RegExp): boolean {
    return this.texts('compatible').some((value) => pattern.test(value));
  }

  /** This node and all below it, in the order of the file. */
  all(): DevicetreeNode[] {
    return [this, ...this.children.flatMap((child) => child.all())];
  }
}

export const nameOf = (node: DevicetreeNode): string => node.labels[0] ?? node.text('label') ?? node.name;

export class Devicetree {
  readonly file: string;
  readonly root: DevicetreeNode;
  readonly nodes: readonly DevicetreeNode[];

  constructor(text: string, file: string) {
    this.file = file;
    this.root = new Parser(text, file).parse();
    this.nodes = this.root.all();
  }

  /** By label or by path. */
  find(target: string): DevicetreeNode | undefined {
    if (!target.startsWith('/')) return this.nodes.find(({ labels }) => labels.includes(target));
    let node: DevicetreeNode | undefined = this.root;
    for (const step of target.split('/').filter(Boolean)) node = node?.children.find(({ name }) => name === step);
    return node;
  }

  /** The node that a property points to. */
  follow(node: DevicetreeNode | undefined, property: string): DevicetreeNode | undefined {
    const [value] = node?.properties.get(property) ?? [];
    if (typeof value === 'number') return this.nodes.find((other) => other.number('phandle') === value);
    return value === undefined ? undefined : this.find(typeof value === 'string' ? value : value.target);
  }

  chosen(property: string): DevicetreeNode | undefined {
    return this.follow(this.find('/chosen'), property);
  }
}

class Parser {
  readonly #text: string;
  readonly #file: string;
  #position = 0;
  #line = 1;
  /** Empty at the end of the file. */
  #token = '';

  constructor(text: string, file: string) {
    this.#text = text;
    this.#file = file;
    this.#advance();
  }

  parse(): DevicetreeNode {
    while (this.#token === '/dts-v1/' || this.#token === '/memreserve/') this.#skipPast(';');
    const labels = this.#labels();
    if (this.#token !== '/') this.#refuse('the root node of a merged devicetree, as in zephyr.dts');
    const root = this.#node(this.#advance(), labels, undefined, 0);
    if (this.#token) this.#refuse('the end of a merged devicetree, as in zephyr.dts');
    return root;
  }

  #node(name: string, labels: string[], parent: DevicetreeNode | undefined, depth: number): DevicetreeNode {
    if (depth > MAX_DEPTH) refuseAt({ file: this.#file, line: this.#line }, `nodes nest more than ${MAX_DEPTH} deep`);
    const node = new DevicetreeNode(name, labels, parent, this.#line);
    this.#expect('{');
    while (!this.#accept('}')) {
      const childLabels = this.#labels();
      if (!NAME.test(this.#token)) this.#refuse('a property, a node or "}"');
      const childName = this.#advance();
      if (this.#token === '{') node.children.push(this.#node(childName, childLabels, node, depth + 1));
      else node.properties.set(childName, this.#values());
    }
    this.#expect(';');
    return node;
  }

  #values(): PropertyValue[] {
    const values: PropertyValue[] = [];
    for (let more = this.#accept('='); more; more = this.#accept(',')) {
      this.#labels();
      if (this.#accept('/bits/')) this.#advance();
      if (this.#accept('[')) this.#skipPast(']');
      else if (this.#accept('<')) while (this.#labels() && !this.#accept('>')) values.push(this.#cell());
      else if (this.#token.startsWith('&')) values.push(this.#cell());
      else if (/^"./.test(this.#token)) values.push(this.#advance().slice(1, -1).replace(/\\(.)/g, '$1'));
      else this.#refuse('a value');
      this.#labels();
    }
    this.#expect(';');
    return values;
  }

  #cell(): number | Reference {
    if (/^&./.test(this.#token)) return { target: this.#advance().replace(/^&\{?|\}$/g, '') };
    const [, digits] = /^(0x[0-9a-f]{1,16}|0[0-7]{0,22}|[1-9]\d{0,19})u?l{0,2}$/i.exec(this.#token) ?? [];
    if (digits === undefined) this.#refuse('a number, a reference or ">"');
    this.#advance();
    return /^0\d/.test(digits) ? Number.parseInt(digits, 8) : Number(digits);
  }

  #labels(): string[] {
    const labels: string[] = [];
    this.#accept('/omit-if-no-ref/');
    while (/^\w+:$/.test(this.#token)) labels.push(this.#advance().slice(0, -1));
    return labels;
  }

  #skipPast(token: string): void {
    while (this.#token !== token && this.#token !== '') this.#advance();
    this.#expect(token);
  }

  #accept(token: string): boolean {
    return this.#token === token && this.#advance() === token;
  }

  #expect(token: string): void {
    if (!this.#accept(token)) this.#refuse(`"${token}"`);
  }

  /** Moves on, and gives the token that was current. */
  #advance(): string {
    const passed = this.#token;
    for (let blank = this.#match(BLANKS); blank !== ''; blank = this.#match(BLANKS)) {
      this.#line += blank.split('\n').length - 1;
    }
    if (this.#text.startsWith('/*', this.#position)) {
      refuseAt({ file: this.#file, line: this.#line }, 'a comment is never closed');
    }
    this.#token = this.#match(TOKEN);
    return passed;
  }

  #match(pattern: RegExp): string {
    pattern.lastIndex = this.#position;
    const found = pattern.exec(this.#text)?.[0] ?? '';
    this.#position += found.length;
    return found;
  }

  #refuse(expected: string): never {
    const found = this.#token === '' ? 'the end of the file' : quoted(this.#token);
    return refuseAt({ file: this.#file, line: this.#line }, `expected ${expected}, but found ${found}`);
  }
}
