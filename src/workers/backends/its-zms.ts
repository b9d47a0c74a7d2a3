import { type ItsStore, zmsItsStore } from '../../storage/secure/stores.js';
import { itsZmsSectorSize } from '../../storage/zms/its-sectors.js';
import { Zms, type ZmsOptions } from '../../storage/zms/zms.js';
import type { ActorContext } from '../context.js';

export default (options: ZmsOptions & { partition: string }, { flashMap }: ActorContext): ItsStore => {
  const area = flashMap.open(options.partition);
  return zmsItsStore(new Zms(area, { ...options, sectorSize: options.sectorSize ?? itsZmsSectorSize(area) }));
};
