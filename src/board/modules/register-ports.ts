// From the `registers` section to a checked table of ports. The UARTs behind them are planned from it too.

import { hexNumber } from '../../base/bytes.js';
import { refuse } from '../../base/errors.js';
import type { PortPlace } from '../../drivers/registers/bus.js';
import { INTERRUPT_CONTROLLER, MAX_IRQ } from '../../drivers/registers/interrupt-controller.js';
import { INTERRUPT_SOURCES, SIGNALS, type Signal } from '../../drivers/registers/layout.js';
import { LAYOUT_NAMES, layoutOf, type SimpleLayout } from '../../drivers/registers/layouts.js';
import { PIC32_PARTS } from '../../drivers/registers/pic32.js';
import { ZYNQ_PORTS } from '../../drivers/registers/uart-ps.js';
import { depending, integer, listOf, oneOf, recordOf, section, text } from '../schema.js';

/** RIOT keeps the index 255 for "no UART". */
export const MAX_UARTS = 255;

const PARTS = { ...PIC32_PARTS, zynq7000: ZYNQ_PORTS };
type PartName = keyof typeof PARTS;

export interface RegisterPortConfig extends PortPlace {
  /** Such as `logging`. */
  readonly role?: string;
  /** The UART behind it. By default its index plus one, which leaves UART 0 to the shell. */
  readonly uart?: number;
  /** The input of its baud generator. */
  readonly clockHz?: number;
}

export interface RegistersConfig {
  /** A part whose ports come first in the table. With no `ports` either, it is `'pic32mx470'`. */
  readonly part?: PartName;
  readonly ports?: readonly RegisterPortConfig[];
}

const bit = section<{ bit: number; shows: Signal }>(
  { bit: integer(0, 31), shows: oneOf(Object.keys(SIGNALS) as Signal[]) },
  ['bit', 'shows'],
);
const simpleLayout = section<SimpleLayout>(
  { size: integer(1), rx: integer(0), tx: integer(0), status: integer(0), bits: recordOf(bit) },
  ['size', 'rx', 'tx', 'status'],
);
const irq = integer(0, MAX_IRQ);
const portSchema = section<RegisterPortConfig>(
  {
    layout: depending((value) => (typeof value === 'object' ? simpleLayout : oneOf(LAYOUT_NAMES))),
    base: integer(0),
    irqs: section({ error: irq, rx: irq, tx: irq }, INTERRUPT_SOURCES),
    role: text,
    uart: integer(0, MAX_UARTS - 1),
    clockHz: integer(1),
  },
  ['layout', 'base'],
);

export const registersSchema = section<RegistersConfig>({
  part: oneOf(Object.keys(PARTS) as PartName[]),
  ports: listOf(portSchema),
});

type TableEntry = RegisterPortConfig & { readonly uart: number };

function checkTable(table: readonly TableEntry[]): void {
  const ranges = table.some(({ irqs }) => irqs) ? [{ name: 'IFS and IEC', ...INTERRUPT_CONTROLLER }] : [];
  const owners = new Map<string, string>();
  for (const [index, { layout, base, irqs, role, uart }] of table.entries()) {
    const [name, size] = [`port ${index}`, layoutOf(layout).size];
    const fail = (problem: string): never => refuse(`registers: ${name}`, problem);
    if (irqs && layout !== 'pic32') fail('has irqs, which only a pic32 port has');
    if (base + size > 2 ** 32) fail(`at ${hexNumber(base)} runs past the end of the address space`);
    const other = ranges.find((range) => range.base < base + size && base < range.base + range.size);
    if (other) fail(`at ${hexNumber(base)} overlaps ${other.name} at ${hexNumber(other.base)}`);
    ranges.push({ name, base, size });
    const irqNames = Object.values(irqs ?? {}).map((number) => `IRQ ${number}`);
    for (const resource of [`UART ${uart}`, ...irqNames, ...(role ? [`the role ${role}`] : [])]) {
      if (owners.has(resource)) fail(`has ${resource}, which ${owners.get(resource)} has too`);
      owners.set(resource, name);
    }
  }
}

export function portTable({ ports, part = ports ? undefined : 'pic32mx470' }: RegistersConfig = {}): TableEntry[] {
  const listed: readonly RegisterPortConfig[] = structuredClone([...(part ? PARTS[part] : []), ...(ports ?? [])]);
  const table = listed.map((port, index) => ({ ...port, uart: port.uart ?? index + 1 }));
  checkTable(table);
  return table;
}
