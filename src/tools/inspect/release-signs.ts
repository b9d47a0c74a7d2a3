// Where no release is named, some stores show that a later one than the default wrote them.
import { PROFILE_NAMES, type Traits, traitsOf, type ZephyrProfile } from '../../storage/releases.js';
import type { Store } from './store.js';

interface Sign {
  readonly words: string;
  readonly isIn: (store: Store) => boolean;
  readonly needs: (traits: Traits) => boolean;
}

/** The latest first. */
const SIGNS: readonly Sign[] = [
  {
    words: 'lifetime counters in ZMS',
    isIn: ({ reading }) => reading.sectors.some(({ cycles }) => cycles !== undefined),
    needs: (traits) => traits.zmsCountsLifetime,
  },
  {
    words: 'packed values in NVS',
    isIn: ({ reading }) => reading.isPacked === true,
    needs: (traits) => traits.nvsPacksCollection,
  },
  {
    words: 'NVS sectors of 64 KiB',
    isIn: ({ plan }) => plan.format === 'nvs' && plan.sectors[0]?.size === 0x1_0000,
    needs: (traits) => traits.nvsMaxSectorBytes >= 0x1_0000,
  },
  {
    words: '64-bit ids in ZMS',
    isIn: ({ reading }) => reading.parameters.idBits === 64,
    needs: (traits) => traits.zmsHasIdFormats,
  },
];

/** The oldest profile that can have written these stores, if that is not the default. */
export function profileShownBy(stores: readonly Store[]): ZephyrProfile | undefined {
  const sign = SIGNS.find(({ isIn }) => stores.some(isIn));
  const name = sign && PROFILE_NAMES.find((each) => sign.needs(traitsOf(each)));
  if (!name) return undefined;
  const description = `No Zephyr release was named. The dump has ${sign.words}, so profile ${name} was used.`;
  return { profile: name, isNearest: true, description };
}
