import { at, BrownoutError, type ErrorCode } from '../../base/errors.js';
import type { Log } from './log.js';
import type { StoreScan } from './scan.js';

export interface SafeLog<Id> extends Log<Id> {
  /** How a mount refuses foreign data. */
  readonly foreignCode: ErrorCode;
  /** Carries on in the active sector, where no collection was under way or it was nearly done. */
  resume(scan: StoreScan<Id>): void;
}

function refusal<Id>(log: SafeLog<Id>, { foreign, sectors }: StoreScan<Id>): BrownoutError {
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
export function recover<Id>(log: SafeLog<Id>, eraseForeign: boolean): void {
  let scan = log.parsed.scanStore();
  if (scan.foreign.length > 0) {
    if (!eraseForeign) throw refusal(log, scan);
    for (const sector of scan.foreign) log.sectors.erase(sector);
    scan = log.parsed.scanStore();
  }
  const { sectors, active } = scan;
  const tables = scan.order.map((sector) => at(sectors, sector).slots);
  const newest = scan.order.at(-1) === active ? tables.pop() : undefined;
  log.load(tables, newest ?? []);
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
