import { hexNumber } from '../../base/bytes.js';
import { BrownoutError } from '../../base/errors.js';
import type { Frame } from '../uart/frame.js';
import type { Switches, Transceiver } from '../uart/transceiver.js';
import {
  Alias,
  extract,
  type FieldPlace,
  type FieldSpec,
  fieldsOf,
  type InterruptSource,
  insert,
  type Layout,
  type PortState,
  type RegisterSpec,
  SIGNALS,
  throughAlias,
} from './layout.js';

/** What the bus needs to know of a port between accesses. */
export interface PortActivity {
  /** When the frame that it is sending ends, if there is one. */
  readonly frameEndNanoseconds: bigint | undefined;
  /** Characters in its FIFOs and its shifter. */
  readonly backlog: number;
  readonly requests: readonly InterruptSource[];
}

/** What a driver changes. What it leaves out stays as it is. */
export interface Setup {
  readonly baud?: number;
  readonly frame?: Frame;
  readonly switches?: Switches;
}

interface Cell {
  readonly name: string;
  readonly spec: RegisterSpec;
  readonly alias: number;
}

/** One port's registers: a layout's table applied to the UART model. */
export class PortRegisters {
  readonly #layout: Layout;
  readonly #port: PortState;
  readonly #fields: ReadonlyMap<string, FieldPlace>;
  readonly #cells = new Map<number, Cell>();
  readonly #stored = new Map<string, number>();

  constructor(layout: Layout, core: Transceiver, clockHz = layout.clockHz) {
    const port: PortState = { core, clockHz, latches: new Set(), get: this.#get, set: this.#set };
    this.#layout = layout;
    this.#port = port;
    this.#fields = fieldsOf(layout);
    for (const [name, spec] of Object.entries(layout.registers)) {
      this.#stored.set(name, spec.reset ?? 0);
      for (const alias of spec.hasAliases ? Object.values(Alias) : [Alias.none]) {
        this.#cells.set(spec.offset + alias, { name, spec, alias });
      }
    }
    core.observers.push({
      screenBurst: (burst) => {
        const rest = layout.screenBurst?.(port, burst) ?? burst;
        if (rest !== burst) this.#apply();
        return rest;
      },
      screenCharacter: (character) => layout.screenCharacter?.(port, character) ?? true,
      onError: (error) => layout.onError?.(port, error),
      onCharacter: () => layout.update?.(port),
      onIdle: () => layout.onIdle?.(port),
    });
    this.#apply();
  }

  /** An alias reads as zero. */
  read(offset: number): number {
    const { name, spec, alias } = this.#cell(offset);
    if (alias !== Alias.none) return 0;
    const value = spec.read?.(this.#port) ?? this.#word(name);
    this.#layout.update?.(this.#port);
    return value;
  }

  write(offset: number, written: number): void {
    const { name, spec, alias } = this.#cell(offset);
    const { writable = 0 } = spec;
    const value = throughAlias(alias, this.#word(name), written);
    this.#stored.set(name, (((this.#stored.get(name) ?? 0) & ~writable) | (value & writable)) >>> 0);
    spec.write?.(this.#port, value);
    this.#apply();
  }

  /** Completes the frames whose time has come. */
  run(): PortActivity {
    const { core } = this.#port;
    core.catchUp();
    this.#layout.update?.(this.#port);
    const { frameEndNanoseconds, received, queued } = core;
    const backlog = received.length + queued.length + Number(frameEndNanoseconds !== undefined);
    return { frameEndNanoseconds, backlog, requests: this.#layout.requests(this.#port) };
  }

  hasRate(baud: number): boolean {
    return this.#layout.encodeRate(baud, this.#port.clockHz) !== undefined;
  }

  hasFrame(frame: Frame): boolean {
    return this.#layout.encodeFrame(frame) !== undefined;
  }

  /** Sets the registers up as a driver would. */
  program({ baud, frame, switches }: Setup): void {
    if (baud) this.#set(this.#layout.encodeRate(baud, this.#port.clockHz) ?? {});
    if (frame) this.#set(this.#layout.encodeFrame(frame) ?? {});
    if (switches) this.#set(this.#layout.encodeSwitches(switches));
    this.#apply();
  }

  #apply(): void {
    this.#port.core.controls = this.#layout.controls(this.#port);
    this.#layout.update?.(this.#port);
  }

  #cell(offset: number): Cell {
    const cell = this.#cells.get(offset);
    if (cell) return cell;
    throw new BrownoutError(
      'EFAULT',
      `a ${this.#layout.name} port has no register at byte offset ${hexNumber(offset)}`,
    );
  }

  #place(field: string): FieldPlace {
    const place = this.#fields.get(field);
    if (!place) throw new RangeError(`The ${this.#layout.name} layout has no field ${field}`);
    return place;
  }

  #shows(live: NonNullable<FieldSpec['live']>): boolean {
    return typeof live === 'string' ? SIGNALS[live](this.#port.core) : live(this.#port);
  }

  /** What is stored, with the live bits. */
  #word(register: string): number {
    let word = this.#stored.get(register) ?? 0;
    for (const { bit, live } of Object.values(this.#layout.registers[register]?.fields ?? {})) {
      if (live && this.#shows(live)) word |= 1 << bit;
    }
    return word >>> 0;
  }

  readonly #get = (field: string): number => {
    const place = this.#place(field);
    const { live } = place.spec;
    return live ? Number(this.#shows(live)) : extract(place, this.#stored.get(place.register) ?? 0);
  };

  readonly #set: PortState['set'] = (values) => {
    for (const [field, value] of Object.entries(values)) {
      const place = this.#place(field);
      this.#stored.set(place.register, insert(place, this.#stored.get(place.register) ?? 0, Number(value)));
    }
  };
}
