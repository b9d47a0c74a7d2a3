// Nothing on flash states the data CRC or the need for an erase. Where a plan leaves them open, the content tells.
import { isFilledWith } from '../../../../base/bytes.js';
import { at } from '../../../../base/errors.js';
import { isBlank } from '../../../../storage/blank.js';
import { isValid, type SectorScan } from '../../../../storage/key-value/format.js';
import { type ImageScan, scanImage } from '../../../../storage/key-value/scan.js';
import { checkEntryCount, commonest, type Reading, type StorePlan } from '../../store.js';
import { type AnyId, type StoreKind, ZMS } from './sector-ends.js';

const SAMPLED_VALUES = 64;

export function scanPlan(
  kind: StoreKind,
  plan: StorePlan,
  bytes: Uint8Array,
): { scan: ImageScan<AnyId>; parameters: Reading['parameters'] } {
  const { writeBlockSize, eraseValue, sectors } = plan;
  const sectorSize = at(sectors, 0).size;
  const isZms = kind === ZMS;
  const widths = isZms ? sectors.flatMap(({ offset }) => kind.probe(bytes, offset + sectorSize)?.idBits ?? []) : [];
  const idBits = commonest(widths) ?? 32;
  const scanWith = (explicitErase: boolean, dataCrc: boolean): ImageScan<AnyId> =>
    scanImage(
      kind.create(
        { sectorSize, sectorCount: sectors.length, writeBlockSize, eraseValue, explicitErase },
        { dataCrc, idBits },
      ),
      bytes,
    );
  const trial = scanWith(!isZms, true);
  checkEntryCount(plan, trial.history.length);
  // Four zeros are the CRC of nothing, and four ones are their own, so neither tells anything.
  const samples = trial.history
    .filter((slot) => isValid(slot) && slot.kind === 'value')
    .slice(0, SAMPLED_VALUES)
    .map((slot) => trial.valueOf(slot))
    .filter(({ value, isIntact }) => !isIntact || value.length > 4 || !isFilledWith(value, 0xff));
  const mostPass = samples.filter(({ isIntact }) => isIntact).length * 2 > samples.length;
  const dataCrc = idBits === 32 && (plan.options?.dataCrc ?? mostPass);
  // An erase resets a sector's cycle, and leaves nothing of what was there.
  const showsNoErase = ({
    sector,
    state,
    cycle,
    hasDamagedHeader,
    dataEnd,
    nextPosition,
  }: SectorScan<AnyId>): boolean => {
    const free = bytes.subarray(sector * sectorSize + dataEnd, sector * sectorSize + nextPosition);
    const isRecycled =
      (state === 'closed' || state === 'empty' || state === 'open') && cycle !== 1 && !hasDamagedHeader;
    // With 64-bit ids, main keeps the cycle through an erase.
    if (isRecycled && (idBits === 32 || !isBlank(free, eraseValue))) return true;
    return (
      state === 'open' &&
      free.length > sectorSize / 4 &&
      free.filter((byte) => byte === eraseValue).length < free.length / 16
    );
  };
  const explicitErase = !isZms || !(plan.explicitErase === false || trial.sectors.some(showsNoErase));
  const parameters = { writeBlockSize, eraseValue, dataCrc, ...(isZms && { explicitErase, idBits }) };
  return { scan: scanWith(explicitErase, dataCrc), parameters };
}
