import { ifPossible } from '../../base/errors.js';
import { type FaultName, isWatched, noteFault } from '../known-faults.js';
import type { Log } from './log.js';
import { scanImage } from './scan.js';

/** Zephyr's mount recycles a sector that it takes for superseded. That is a fault if a safe mount would read it. */
export function recycleAsSuperseded<Id>(log: Log<Id>, sector: number, fault: FaultName): void {
  const { format } = log;
  const { area } = log.sectors;
  if (isWatched(area)) {
    ifPossible(() => {
      const image = area.read(0, format.geometry.sectorSize * format.geometry.sectorCount);
      noteFault(area, fault, () => scanImage(format.strict(), image).order.includes(sector));
    });
  }
  log.recycle(sector);
}
