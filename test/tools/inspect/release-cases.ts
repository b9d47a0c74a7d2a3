// The recorded runs of each Zephyr release, as dumps: `inspect` must read their final images as the release does.
import { readdirSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import { fromHex } from 'brownout';
import { inspect } from 'brownout/inspect';
import { readCases, referenceFile, startingImage } from '../../conformance/cases.js';
import { loaded, SUBJECTS } from './properties.js';

export const releaseFiles = () =>
  readdirSync(new URL('../../reference/releases', import.meta.url), { recursive: true })
    .filter((name) => name.endsWith('.jsonl.gz'))
    .map((name) => name.replace('.jsonl.gz', ''));

export const casesOf = (file) => readCases(referenceFile(`releases/${file}`));

function finalImage(testCase) {
  const image = startingImage(testCase);
  const { eraseValue, explicitErase } = testCase.flash;
  const programmed = (old, byte) => (eraseValue === 0xff ? old & byte : old | byte);
  for (const [kind, offset, operand] of testCase.steps.flatMap(({ changes = [] }) => changes)) {
    if (kind === 'erase') image.fill(eraseValue, offset, offset + operand);
    else
      image.set(
        fromHex(operand).map((byte, index) => (explicitErase ? programmed(image[offset + index], byte) : byte)),
        offset,
      );
  }
  return image;
}

/** The board that a case ran on, the flags that describe its store, and how to load that. */
export function setUp({ flash, config, steps }) {
  const mount = steps.findLast(({ op }) => op.endsWith('.mount'));
  const format = config.settings?.backend ?? mount.op.split('.')[0];
  const {
    sectorSize = flash.pageSize,
    sectorCount = Math.min(format === 'nvs' ? 8 : Infinity, flash.size / sectorSize),
  } = mount ?? {};
  const section = config.settings
    ? { settings: { ...config.settings, ...config[format] } }
    : { [format]: { ...config[format], sectorSize, sectorCount } };
  const { writeBlockSize, eraseValue } = flash;
  return {
    board: { flash, zephyr: config.zephyr, ...section },
    store: { format, address: 0, size: sectorSize * sectorCount, sectorSize, writeBlockSize, eraseValue },
    subject: SUBJECTS[`${config.settings ? 'settings on ' : ''}${format.toUpperCase()}`],
  };
}

/** The ways of inspecting in which a case's final image is shown otherwise than it is read, with no problem named. */
export async function silentDifferences(testCase) {
  const { board, store, subject } = setUp(testCase);
  const image = finalImage(testCase);
  const read = await loaded(subject, board, image);
  const silent = [];
  for (const options of [{ store }, {}]) {
    const found = await inspect(image, { zephyr: board.zephyr, ...options });
    const isSame = isDeepStrictEqual(subject.shown(found), read);
    if (!isSame && found.problems.length === 0) silent.push(options.store ? 'given' : 'searched');
  }
  return silent;
}
