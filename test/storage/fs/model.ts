// A tree in memory, too simple to be wrong, and random operations to run on it and on a volume.
import { BrownoutError, toHex } from 'brownout';
import { Flash, FlashArea } from 'brownout/flash';
import { FileSystem, loadFat } from 'brownout/fs';

export const DIRECTORY = 'directory';
/** Every volume in these tests is mounted here. */
export const MOUNT = '/v';

const fat = await loadFat();
const parentOf = (path) => path.slice(0, path.lastIndexOf('/'));

/** Boots: restores the power, and mounts with nothing in RAM. */
export function mount(flash, options = {}) {
  flash.power.restore();
  const fs = new FileSystem();
  fs.register('fat', fat);
  fs.mount({ path: MOUNT, area: new FlashArea(flash), ...options });
  return fs;
}

export function flashWith(spec, image) {
  const flash = new Flash(spec);
  flash.load(image);
  return flash;
}

function overlaid(old, offset, data) {
  if (data.length === 0) return old;
  const bytes = new Uint8Array(Math.max(old.length, offset + data.length));
  bytes.set(old);
  bytes.set(data, offset);
  return bytes;
}

function renamed(tree, from, to) {
  const isEmptyDirectory = tree.get(to) === DIRECTORY && ![...tree.keys()].some((path) => parentOf(path) === to);
  const fits = tree.get(from) === DIRECTORY ? isEmptyDirectory : tree.get(to) !== DIRECTORY;
  if (from === to) return tree;
  if ((tree.has(to) && !fits) || to.startsWith(`${from}/`)) return undefined;
  const kept = [...tree].filter(([path]) => path !== to);
  return new Map(
    kept.map(([path, node]) => [`${path}/`.startsWith(`${from}/`) ? to + path.slice(from.length) : path, node]),
  );
}

/** The tree after an operation, or undefined if the operation must fail. A tree maps paths to bytes or DIRECTORY. */
export function predict(tree, { kind, path, to, data, offset, size }) {
  const node = tree.get(path);
  const hasParent = (child) => parentOf(child) === '' || tree.get(parentOf(child)) === DIRECTORY;
  const withNode = (value) => new Map(tree).set(path, value);
  if (!hasParent(path)) return undefined;
  if (kind === 'mkdir') return node ? undefined : withNode(DIRECTORY);
  if (kind === 'rename') return node && hasParent(to) ? renamed(tree, path, to) : undefined;
  if (kind === 'unlink') {
    if (!node || [...tree.keys()].some((other) => parentOf(other) === path)) return undefined;
    return new Map([...tree].filter(([other]) => other !== path));
  }
  if (node === DIRECTORY) return undefined;
  if (kind === 'write') return withNode(data);
  if (kind === 'append') return withNode(overlaid(node ?? new Uint8Array(0), node?.length ?? 0, data));
  if (!node) return undefined;
  if (kind === 'patch') return withNode(overlaid(node, offset, data));
  return withNode(overlaid(new Uint8Array(size), 0, node.subarray(0, size)));
}

export function perform(fs, { kind, path, to, data, offset, size }) {
  if (kind === 'mkdir' || kind === 'unlink') return fs[kind](MOUNT + path);
  if (kind === 'rename') return fs.rename(MOUNT + path, MOUNT + to);
  if (kind === 'write' || kind === 'append') return fs[`${kind}File`](MOUNT + path, data);
  const file = fs.open(MOUNT + path, 'r+');
  if (kind === 'truncate') file.truncate(size);
  else {
    file.seek(offset);
    // In pieces, as firmware writes.
    for (let done = 0; done < data.length; done += 200) file.write(data.subarray(done, done + 200));
  }
  return file.close();
}

/** Runs an operation on both, and gives the new tree. They must agree on whether it fails. */
export function step(fs, tree, operation) {
  const next = predict(tree, operation);
  try {
    perform(fs, operation);
  } catch (error) {
    if (next || !(error instanceof BrownoutError) || error.code === 'POWER_LOSS') throw error;
    return tree;
  }
  if (!next) throw new Error(`${operation.kind} ${operation.path} ${operation.to ?? ''} should have failed`);
  return next;
}

const NAMES = [
  'a',
  'ab',
  'abc',
  'b.txt',
  'log.0',
  'température',
  '設定',
  '🔋',
  'a-rather-long-name-for-a-file.dat',
  'z',
];
const KINDS = [
  'write',
  'write',
  'write',
  'append',
  'patch',
  'truncate',
  'mkdir',
  'mkdir',
  'rename',
  'rename',
  'unlink',
];

export function randomOperation(random, tree, { maxBytes = 1500, maxEntries = 30, hasHoles = true } = {}) {
  const paths = [...tree.keys()];
  const directories = ['', '', ...paths.filter((path) => tree.get(path) === DIRECTORY && path.length < 60)];
  const fresh = () => `${random.pick(directories)}/${random.pick(NAMES)}`;
  const existing = () => random.pick(paths) ?? fresh();
  const length = () => random.below(random.pick([8, 60, 100, maxBytes]));
  const kind = tree.size >= maxEntries ? 'unlink' : random.pick(KINDS);
  const path = kind === 'mkdir' || (kind === 'write' && random.below(3) > 0) ? fresh() : existing();
  const offset = hasHoles ? length() : random.below((tree.get(path)?.length ?? 0) + 1);
  const to = random.below(3) === 0 ? existing() : fresh();
  return { kind, path, to, offset, size: length(), data: random.bytes(length()) };
}

export function readTree(fs, directory = '', tree = new Map()) {
  for (const { name, kind, size } of fs.list(MOUNT + directory)) {
    const path = `${directory}/${name}`;
    if (tree.has(path)) throw new Error(`${path} is listed twice`);
    tree.set(path, kind === 'file' ? fs.readFile(MOUNT + path) : DIRECTORY);
    if (kind === 'directory') readTree(fs, path, tree);
    else if (tree.get(path).length !== size) throw new Error(`${path} is listed with the wrong size`);
  }
  return tree;
}

export const scannedTree = ({ entries }) => new Map(entries.map(({ path, data }) => [path, data ?? DIRECTORY]));

/** Equal trees give equal text. */
export const show = (tree) =>
  [...tree]
    .map(([path, node]) => `${path} ${node === DIRECTORY ? node : toHex(node)}`)
    .sort()
    .join('\n');

/** Runs `action`, which may fail, but only with a typed error. Its code is added to `codes`. */
export function notingCode(codes, action) {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof BrownoutError)) throw error;
    codes.add(error.code);
    return undefined;
  }
}
