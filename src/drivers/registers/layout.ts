// A register layout is a table in the data sheet's names, and the few rules that tie it to the UART model.
import type { Burst, Character, Frame } from '../uart/frame.js';
import type { Controls, LineError, Switches, Transceiver } from '../uart/transceiver.js';

/** Writing a mask this far past a register that has aliases changes those bits in one step. */
export const Alias = { none: 0x0, CLR: 0x4, SET: 0x8, INV: 0xc } as const;

/** The value that a write of `written` at an alias gives a register. */
export function throughAlias(alias: number, current: number, written: number): number {
  if (alias === Alias.CLR) return (current & ~written) >>> 0;
  if (alias === Alias.SET) return (current | written) >>> 0;
  return (alias === Alias.INV ? current ^ written : written) >>> 0;
}

/** The conditions of the model that a status bit can show. */
export const SIGNALS = {
  rxReady: (core) => core.received.length > 0,
  rxEmpty: (core) => core.received.length === 0,
  rxFull: (core) => core.received.length >= core.fifo.rxDepth,
  txReady: (core) => core.queued.length < core.fifo.txDepth,
  txEmpty: (core) => core.queued.length === 0,
  txFull: (core) => core.queued.length >= core.fifo.txDepth,
  txDone: (core) => core.queued.length === 0 && core.frameEndNanoseconds === undefined,
  overrun: (core) => core.hasOverrun,
  framingError: (core) => core.received[0]?.framingError ?? false,
  parityError: (core) => core.received[0]?.parityError ?? false,
} as const satisfies Record<string, (core: Transceiver) => boolean>;
export type Signal = keyof typeof SIGNALS;

export const INTERRUPT_SOURCES = ['error', 'rx', 'tx'] as const;
export type InterruptSource = (typeof INTERRUPT_SOURCES)[number];

export type FieldValues = Readonly<Record<string, number | boolean>>;

/** What a layout's rules see of one port. Fields go by name, or by `REGISTER.FIELD`. */
export interface PortState {
  readonly core: Transceiver;
  readonly clockHz: number;
  get(field: string): number;
  /** Changes what is stored, as the hardware does: without the effects of a write. */
  set(values: FieldValues): void;
  /** For what a layout remembers outside its registers. */
  readonly latches: Set<string>;
}

export interface FieldSpec {
  readonly bit: number;
  readonly width?: number;
  /** Makes it a read-only bit that shows a condition. */
  readonly live?: Signal | ((port: PortState) => boolean);
}

export interface RegisterSpec {
  readonly offset: number;
  readonly reset?: number;
  /** The bits that a write stores. */
  readonly writable?: number;
  readonly hasAliases?: boolean;
  readonly fields?: Readonly<Record<string, FieldSpec>>;
  /** Replaces reading what is stored. */
  read?(port: PortState): number;
  /** Runs after the writable bits are stored, with the whole value written. */
  write?(port: PortState, value: number): void;
}

export interface Layout {
  readonly name: string;
  /** The bytes of address space that a port takes. */
  readonly size: number;
  readonly clockHz: number;
  readonly fifoDepth: number;
  readonly haltsOnOverrun?: boolean;
  readonly registers: Readonly<Record<string, RegisterSpec>>;
  /** The registers that every port has, whatever they are called. */
  readonly common: Readonly<Record<'rx' | 'tx' | 'status', string>>;
  /** Where the flags are inside the port: its registers, and the bits of each source. Else they are in IFS. */
  readonly ownFlags?: Readonly<Record<'flags' | 'enable' | 'disable', string> & Record<InterruptSource, number>>;
  /** From the registers to the model. */
  controls(port: PortState): Controls;
  // From the model to the registers, as a driver sets them up. No values means that the hardware cannot do it.
  encodeRate(baud: number, clockHz: number): FieldValues | undefined;
  encodeFrame(frame: Frame): FieldValues | undefined;
  encodeSwitches(switches: Switches): FieldValues;
  /** The sources that ask for an interrupt now. */
  requests(port: PortState): InterruptSource[];
  /** After anything has changed. */
  update?(port: PortState): void;
  screenBurst?(port: PortState, burst: Burst): Burst;
  screenCharacter?(port: PortState, character: Character): boolean;
  onError?(port: PortState, error: LineError): void;
  onIdle?(port: PortState): void;
}

export interface FieldPlace {
  readonly register: string;
  readonly spec: FieldSpec;
  readonly mask: number;
}

/** Every field by `REGISTER.FIELD`, every register as a field, and bare field names, the status register's first. */
export function fieldsOf({ registers, common }: Layout): Map<string, FieldPlace> {
  const places = new Map<string, FieldPlace>();
  for (const [register, { fields = {} }] of Object.entries(registers)) {
    places.set(register, { register, spec: { bit: 0, width: 32 }, mask: 0xffff_ffff });
    for (const [name, spec] of Object.entries(fields)) {
      const place = { register, spec, mask: (2 ** (spec.width ?? 1) - 1) * 2 ** spec.bit };
      places.set(`${register}.${name}`, place);
      if (register === common.status || !places.has(name)) places.set(name, place);
    }
  }
  return places;
}

export const extract = ({ spec, mask }: FieldPlace, word: number): number => (word & mask) >>> spec.bit;
export const insert = ({ spec, mask }: FieldPlace, word: number, value: number): number =>
  ((word & ~mask) | ((value << spec.bit) & mask)) >>> 0;

/** A receiver that samples in the middle of each bit loses the frame at about 5 %. */
export const isCloseEnough = (actual: number, wanted: number): boolean => Math.abs(actual / wanted - 1) <= 0.04;
