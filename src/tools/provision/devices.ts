// The devices file: one row for each image, with that device's id, file name and own values.
import { toHex } from '../../base/bytes.js';
import { tryDeviceId } from '../../board/device-id.js';
import { describePlace, type Place, quoted, refuseAt } from '../../images/refusal.js';
import type { TextOptions } from '../../images/text.js';
import { nearestName, unusedColumns } from './columns.js';
import { canonicalName, decodeHex, describeEntry } from './entries.js';
import { type Row, tableOf } from './rows.js';
import { cellOf, folded, readTable, type TableRow } from './table.js';

const PLACEHOLDER = /\{\{\s*([^{}\s][^{}]{0,80}?)\s*\}\}/g;
const DEVICE_ID = 'deviceid';
const FILE = 'file';
const MAX_FILE_NAME_BYTES = 200;
/** Safe in a path on every system, in a shell and in a spreadsheet cell. */
const SAFE_FILE_NAME = /^[\p{L}\p{N}_][\p{L}\p{M}\p{N}_.+ -]*$/u;
const WINDOWS_DEVICE = /^(con|prn|aux|nul|com\d|lpt\d) *(\.|$)/i;

/** A row given in a program. It has the columns of a devices file. */
export type DeviceInput = Readonly<Record<string, string | number | bigint | Uint8Array>>;

export interface Device {
  readonly place: Place;
  readonly deviceId?: Uint8Array;
  readonly fileName: string;
  /** The rows that differ for this device, by their index among the values. */
  readonly ownRows: ReadonlyMap<number, Row>;
}

const placeholdersIn = (text: string): string[] => [...text.matchAll(PLACEHOLDER)].map(([, column]) => column ?? '');

export function refusePlaceholders(rows: readonly Row[]): void {
  const row = rows.find(({ value }) => placeholdersIn(value).length > 0);
  if (row)
    refuseAt(row.place, 'the value has a {{column}} placeholder, which needs --devices; give literal braces as hex');
}

/** The rows that a column gives the value of. It bears a value's name, or its kind and name as in `its:0x1001`. */
function rowsNamedBy(column: string, rows: readonly Row[]): Row[] {
  const [, prefix = '', rest = ''] = /^(\w+):(.*)$/.exec(column) ?? [];
  const named = (name: string, row: Row): boolean =>
    row.name !== '' && (canonicalName({ kind: row.kind, name }) ?? name) === canonicalName(row);
  const exact = rows.filter((row) => named(column, row) || (prefix.toLowerCase() === row.kind && named(rest, row)));
  return exact.length > 0
    ? exact
    : rows.filter(({ name }) => name !== '' && name.toLowerCase() === column.toLowerCase());
}

function deviceIdOf(device: TableRow): Uint8Array | undefined {
  const text = cellOf(device, DEVICE_ID);
  if (text === undefined) return undefined;
  const hint = /^\d+$/.test(text) ? '; a spreadsheet may have dropped a leading zero' : '';
  const problem = `the device id must be bytes in hex${hint}`;
  return tryDeviceId(text) ?? refuseAt(device.place, problem);
}

/** Devices that share an id or a file, or whose ids differ in length, are a slip in the list. */
function checkDistinct(devices: readonly Device[]): void {
  const seen = new Map<string, Place>();
  const [first] = devices;
  for (const { place, deviceId, fileName } of devices) {
    if (first && deviceId?.length !== first.deviceId?.length) {
      const lengths = `${deviceId?.length ?? 0} bytes, but that at ${describePlace(first.place)} has ${first.deviceId?.length ?? 0}`;
      refuseAt(place, `the device id has ${lengths}`);
    }
    // On Windows and macOS, names that differ only in case are one file.
    const keys = { 'device id': deviceId && toHex(deviceId), 'file name': fileName.normalize().toLowerCase() };
    for (const [what, key] of Object.entries(keys)) {
      const other = seen.get(`${what} ${key}`);
      if (key && other) refuseAt(place, `the ${what} is a duplicate; it is also at ${describePlace(other)}`);
      seen.set(`${what} ${key}`, place);
    }
  }
}

/** A hex value that is shorter for one device than for another has often lost its leading zeros in a spreadsheet. */
export function unevenHexValues(devices: readonly Device[], rows: readonly Row[]): string[] {
  const varying = new Set(devices.flatMap(({ ownRows }) => [...ownRows.keys()]));
  return [...rows.entries()].flatMap(([index, row]) => {
    if (row.encoding !== 'hex' || !varying.has(index)) return [];
    const sizes = devices.map(({ place, ownRows }) => {
      const own = ownRows.get(index) ?? row;
      return { at: describePlace(place), bytes: decodeHex(own.value, own.place).length };
    });
    const longest = sizes.reduce((most, size) => (size.bytes > most.bytes ? size : most));
    const short = sizes.find(({ bytes }) => bytes < longest.bytes);
    if (!short) return [];
    const lengths = `${short.bytes} bytes, but ${longest.bytes} at ${longest.at}`;
    return `${short.at}: ${describeEntry(row)} differs in length: it has ${lengths}; a spreadsheet may have dropped leading zeros`;
  });
}

export interface FileNaming {
  /** May hold `{{column}}` placeholders. Without any, each device's own name is added to it. */
  readonly stem: string;
  readonly extension: string;
}

class DeviceList {
  readonly #rows: readonly Row[];
  readonly #naming: FileNaming;
  readonly #referenced: ReadonlySet<string>;
  readonly #named = new Map<string, Row[]>();

  constructor(rows: readonly Row[], naming: FileNaming) {
    this.#rows = rows;
    this.#naming = naming;
    const placeholders = [naming.stem, ...rows.map(({ value }) => value)].flatMap(placeholdersIn);
    this.#referenced = new Set([DEVICE_ID, FILE, ...placeholders.map(folded)]);
  }

  readonly isKnown = (column: string): boolean =>
    column !== '' && (this.#referenced.has(folded(column)) || this.#rowsOf(column).length > 0);

  device(source: TableRow, index: number, count: number): Device {
    const { place } = source;
    const deviceId = deviceIdOf(source);
    const fill = (text: string): string =>
      text.replace(PLACEHOLDER, (_, column: string) => {
        if (deviceId && folded(column) === DEVICE_ID) return toHex(deviceId);
        return cellOf(source, column) ?? refuseAt(place, `it has nothing in a column ${quoted(column)}`);
      });
    const given = new Map<Row, string>();
    for (const [column, value] of source.cells) {
      const [row, other] = this.#rowsOf(column);
      if (row && other)
        refuseAt(place, `the column ${quoted(column)} fits two values; name it as in ${row.kind}:${row.name}`);
      if (row && given.has(row)) refuseAt(place, `the column ${quoted(column)} is given twice`);
      if (row) given.set(row, value);
    }
    const ownRows = new Map<number, Row>();
    for (const [rowIndex, row] of this.#rows.entries()) {
      const value = given.get(row) ?? fill(row.value);
      const ownPlace = { file: `${describePlace(place)}, for ${row.place.file}`, line: row.place.line };
      if (given.has(row) || value !== row.value || value === '')
        ownRows.set(rowIndex, { ...row, value, place: ownPlace });
    }
    const number = String(index + 1).padStart(String(count).length, '0');
    const ownName = cellOf(source, FILE) ?? (deviceId ? toHex(deviceId) : number);
    return { place, deviceId, fileName: this.#fileName(fill(this.#naming.stem), ownName, place), ownRows };
  }

  #fileName(filledStem: string, ownName: string, place: Place): string {
    const { stem, extension } = this.#naming;
    const base = placeholdersIn(stem).length > 0 ? filledStem : [stem, ownName].filter(Boolean).join('-');
    const name = base.toLowerCase().endsWith(extension.toLowerCase()) ? base : base + extension;
    if (SAFE_FILE_NAME.test(name) && !WINDOWS_DEVICE.test(name) && Buffer.byteLength(name) <= MAX_FILE_NAME_BYTES)
      return name;
    const rule = `start with a letter or digit, hold only those, spaces and _ . + -, and have at most ${MAX_FILE_NAME_BYTES} bytes`;
    return refuseAt(place, `the file name must ${rule}, and not be one that Windows reserves`);
  }

  #rowsOf(column: string): Row[] {
    if (!this.#named.has(column)) this.#named.set(column, rowsNamedBy(column, this.#rows));
    return this.#named.get(column) ?? [];
  }
}

export async function readDevices(
  source: string | readonly DeviceInput[],
  rows: readonly Row[],
  naming: FileNaming,
  options: TextOptions,
): Promise<Device[]> {
  const list = new DeviceList(rows, naming);
  const shape = {
    isKnown: list.isKnown,
    isMisspelt: (column: string) => nearestName(column, ['device_id']) !== undefined,
    expected: 'device_id, file, or the name of a value',
  };
  const table = typeof source === 'string' ? await readTable(source, shape, options) : tableOf(source, 'devices');
  const names = ['device_id', FILE, ...rows.flatMap(({ name, value }) => [name, ...placeholdersIn(value)])];
  for (const column of unusedColumns(table, list.isKnown, names)) {
    options.onNote?.(`the column ${quoted(column)} of the devices is not used by any value`);
  }
  const devices = table.map((row, index) => list.device(row, index, table.length));
  checkDistinct(devices);
  return devices;
}
