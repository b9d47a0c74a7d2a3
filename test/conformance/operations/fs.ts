import { fromHex, toHex } from 'brownout';

/** Open, one call, close. */
async function withFile({ board }, path, mode, call) {
  const file = await board.fs.open(path, mode);
  try {
    return await call(file);
  } finally {
    await file.close();
  }
}

const writing =
  (mode) =>
  (run, { path, data, offset }) =>
    withFile(run, path, mode, async (file) => {
      if (offset !== undefined) await file.seek(offset);
      return { rc: await file.write(fromHex(data)) };
    });

export const fs = {
  configure: (_testCase, uses) => (uses('fs') ? { fs: { mounts: [] } } : {}),
  normalise: (result) =>
    result.entries ? { ...result, entries: result.entries.toSorted(([a], [b]) => (a < b ? -1 : 1)) } : result,
  operations: {
    'fs.mount'({ board, memo }, { type, path, format }) {
      memo.mountPoint = path;
      return board.fs.mount({ type, path, format });
    },
    'fs.unmount': ({ board, memo }, { path = memo.mountPoint }) => board.fs.unmount(path),
    'fs.writeFile': writing('w'),
    'fs.appendFile': writing('a'),
    'fs.writeAt': writing('r+'),
    'fs.truncate': (run, { path, size }) => withFile(run, path, 'r+', (file) => file.truncate(size)),
    async 'fs.readFile'({ board }, { path }) {
      const data = await board.fs.readFile(path);
      return { rc: data.length, data: toHex(data) };
    },
    'fs.mkdir': ({ board }, { path }) => board.fs.mkdir(path),
    'fs.unlink': ({ board }, { path }) => board.fs.unlink(path),
    'fs.rename': ({ board }, { path, to }) => board.fs.rename(path, to),
    async 'fs.list'({ board }, { path }) {
      const entries = await board.fs.list(path);
      return { rc: 0, entries: entries.map(({ name, kind, size }) => [name, kind === 'file' ? 'file' : 'dir', size]) };
    },
  },
};
