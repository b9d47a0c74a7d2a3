import { fromHex, toHex } from 'brownout';

const entryOperations = (api) => ({
  [`${api}.set`]: ({ board }, { uid, data, flags }) => board[api].set(BigInt(uid), fromHex(data), flags),
  [`${api}.get`]: async ({ board }, { uid, offset, size }) => ({
    rc: 0,
    data: toHex(await board[api].get(BigInt(uid), { offset, size })),
  }),
  [`${api}.getInfo`]: async ({ board }, { uid }) => ({ rc: 0, ...(await board[api].getInfo(BigInt(uid))) }),
  [`${api}.remove`]: ({ board }, { uid }) => board[api].remove(BigInt(uid)),
});

export const secure = {
  configure({ config }) {
    if (!config?.secure) return {};
    const { deviceId, ...options } = config.secure;
    return { deviceId, secure: { ...options, ...(options.store === 'zms' && config.zms), warnInsecureKeys: false } };
  },
  operations: {
    ...entryOperations('its'),
    ...entryOperations('ps'),
    'key.import': ({ board }, { id, type, usage, algorithm, data }) =>
      board.keys.import(id, { type, usage, algorithm }, fromHex(data)),
    'key.export': async ({ board }, { id }) => ({ rc: 0, data: toHex(await board.keys.export(id)) }),
    'key.destroy': ({ board }, { id }) => board.keys.destroy(id),
  },
};
