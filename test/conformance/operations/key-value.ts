import { fromHex, toHex } from 'brownout';

/** JSON has no room for 64 bits, so such an id is a string. */
const idOf = (id) => (typeof id === 'string' ? BigInt(id) : id);

/** The operations of `board.nvs` or `board.zms`. They differ in whether a read gives the length that it copied. */
export function keyValueFamily(name, { readGivesCopiedLength }) {
  async function read({ board, memo }, key, age, givesCopiedLength) {
    const id = idOf(key);
    // The recorded reads had a buffer of half a sector.
    const data = await board[name].readHistory(id, age, memo.bufferBytes);
    const isCutShort = data.length === memo.bufferBytes && !givesCopiedLength;
    return { rc: isCutShort ? (await board[name].readHistory(id, age)).length : data.length, data: toHex(data) };
  }
  return {
    configure: ({ config }, uses) => (uses(name) ? { [name]: { ...config?.[name] } } : {}),
    operations: {
      [`${name}.mount`]({ board, memo }, { sectorSize, sectorCount }) {
        memo.bufferBytes = sectorSize / 2;
        return board[name].mount({ sectorSize, sectorCount });
      },
      [`${name}.write`]: async ({ board }, { id, data }) => ({ rc: await board[name].write(idOf(id), fromHex(data)) }),
      [`${name}.delete`]: ({ board }, { id }) => board[name].delete(idOf(id)),
      [`${name}.read`]: (run, { id }) => read(run, id, 0, readGivesCopiedLength),
      [`${name}.readHistory`]: (run, { id, age }) => read(run, id, age, false),
      [`${name}.freeSpace`]: async ({ board }) => ({ rc: await board[name].freeSpace() }),
      [`${name}.useNextSector`]: ({ board }) => board[name].useNextSector(),
      [`${name}.clear`]: ({ board }) => board[name].clear(),
    },
  };
}
