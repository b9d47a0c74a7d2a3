import { fromHex, toHex } from 'brownout';

export const settings = {
  configure({ config }) {
    if (!config?.settings) return {};
    // NVS and ZMS options are Kconfig symbols, so they apply to the store under settings as well.
    return { settings: { ...config.settings, ...config[config.settings.backend] } };
  },
  operations: {
    'settings.init': ({ board }) => board.settings.init(),
    'settings.save': ({ board }, { name, data }) => board.settings.save(name, fromHex(data)),
    'settings.delete': ({ board }, { name }) => board.settings.delete(name),
    async 'settings.load'({ board }, { subtree }) {
      const loaded = await board.settings.loadDirect(subtree ?? undefined);
      return { rc: 0, settings: loaded.map(({ name, value }) => [name, toHex(value)]) };
    },
  },
};
