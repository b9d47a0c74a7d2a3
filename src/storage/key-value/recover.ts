import { at, BrownoutError } from '../../base/errors.js';
import type { Log } from './log.js';
import { type StoreScan, scanStore } from './scan.js';

function refusal<Id>(log: Log<Id>, { foreign, sectors }: StoreScan<Id>): BrownoutError {
  const { name, geometry } = log.format;
  const incompatible = sectors.find(({ state }) => state === 'incompatible');
  const sector = `sector ${incompatible?.sector ?? foreign[0]} of ${log.sectors.area.name}`;
  const problem = incompatible
    ? `${sector} has another version or id width of ${name}`
    : `${sector} is neither blank nor part of ${name} with ${geometry.sectorCount} sectors of ${geometry.sectorSize} bytes`;
  const code = incompatible ? 'EPROTONOSUPPORT' : log.foreignCode;
  return new BrownoutError(code, `${problem}; nothing was changed (eraseForeign erases it)`);
}

/** Sectors that count here, but at which, or before which, Zephyr's lookups would stop. */
function hiddenFromZephyr<Id>({ format, order, sectors, active }: StoreScan<Id>): number[] {
  return order.filter((sector, place) => {
    const { state, hasDamagedHeader } = at(sectors, sector);
    const leadsOn = state === 'closed' && format.after(sector) === (order[place + 1] ?? active);
    return hasDamagedHeader || (sector !== active && !leadsOn);
  });
}

/** The safe mount. It erases only what is superseded, what is a copy, and what a power cut explains. */
export function recover<Id>(log: Log<Id>, eraseForeign: boolean): void {
  const scanNow = (): StoreScan<Id> => scanStore(log.format, (sector) => log.sectors.readAll(sector));
  let scan = scanNow();
  if (scan.foreign.length > 0) {
    if (!eraseForeign) throw refusal(log, scan);
    for (const sector of scan.foreign) log.sectors.erase(sector);
    scan = scanNow();
  }
  const { sectors, active } = scan;
  log.load(scan.order.map((sector) => at(sectors, sector).slots));
  log.isSealed = false;
  log.hidden.clear();
  for (const sector of hiddenFromZephyr(scan)) log.hidden.add(sector);
  if (scan.isCollecting) {
    log.recycle(active);
    log.open(active);
    log.collect();
  } else log.resume(scan);
  if (log.hidden.size > 0) log.changeSector();
}
