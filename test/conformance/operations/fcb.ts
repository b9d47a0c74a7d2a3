import { fromHex, toHex } from 'brownout';

export const fcb = {
  configure: (_testCase, uses) => (uses('fcb') ? { fcb: {} } : {}),
  operations: {
    'fcb.init': ({ board }, { magic, version, scratchCount, crcDisabled }) =>
      board.fcb.init({ magic, version, scratchCount, crcDisabled }),
    async 'fcb.append'({ board }, { data }) {
      await board.fcb.append(fromHex(data));
    },
    async 'fcb.appendUnfinished'({ board }, { data }) {
      await board.fcb.write(await board.fcb.reserve(data.length / 2), fromHex(data));
    },
    'fcb.walk': async ({ board }) => ({ rc: 0, entries: (await board.fcb.walk()).map(({ data }) => toHex(data)) }),
    'fcb.offsetLastN': async ({ board }, { count }) => ({
      rc: 0,
      data: toHex((await board.fcb.offsetLastN(count)).data),
    }),
    'fcb.rotate': ({ board }) => board.fcb.rotate(),
    'fcb.clear': ({ board }) => board.fcb.clear(),
    'fcb.appendToScratch': ({ board }) => board.fcb.appendToScratch(),
    'fcb.freeSectorCount': async ({ board }) => ({ rc: await board.fcb.freeSectorCount() }),
    'fcb.isEmpty': async ({ board }) => ({ rc: Number(await board.fcb.isEmpty()) }),
  },
};
