// Handles on registers. They hold only addresses, so every access goes to the device.
import { hexNumber } from '../../base/bytes.js';
import { BrownoutError, checkInteger } from '../../base/errors.js';
import type { PortPlace } from '../../drivers/registers/bus.js';
import { INTERRUPT_REGISTERS, placeOfIrq } from '../../drivers/registers/interrupt-controller.js';
import {
  Alias,
  extract,
  type FieldPlace,
  fieldsOf,
  INTERRUPT_SOURCES,
  type InterruptSource,
  insert,
  type Layout,
  type Signal,
} from '../../drivers/registers/layout.js';
import { layoutOf } from '../../drivers/registers/layouts.js';
import { interruptTopic, registersActor } from '../../workers/registers.js';
import { activityTopic, uartName } from '../../workers/uart.js';
import type { BoardLink } from '../module.js';
import { Callbacks, subscribe } from './callbacks.js';
import type { UartClient } from './uart.js';

interface Bus {
  read(address: number): Promise<number>;
  write(address: number, value: number): Promise<void>;
}

export interface Register {
  readonly address: number;
  read(): Promise<number>;
  write(value: number): Promise<void>;
  // One write to the SET, CLR or INV alias. Without aliases they fail with ENOTSUP.
  set(mask: number): Promise<void>;
  clear(mask: number): Promise<void>;
  invert(mask: number): Promise<void>;
}

export interface Field {
  readonly register: Register;
  readonly mask: number;
  read(): Promise<number>;
  /** Through the aliases where there are any. Otherwise it reads, changes and writes the whole register. */
  write(value: number): Promise<void>;
}

export interface InterruptFlag {
  /** The register that holds it. */
  readonly register: Register;
  readonly mask: number;
  isSet(): Promise<boolean>;
  // Each is one write, which leaves other flags alone.
  clear(): Promise<void>;
  enable(): Promise<void>;
  disable(): Promise<void>;
}

export interface MappedPort extends PortPlace {
  readonly uart: number;
  readonly role?: string;
}

function registerAt(bus: Bus, address: number, hasAliases: boolean): Register {
  const through = (alias: number) => async (mask: number) => {
    if (!hasAliases) throw new BrownoutError('ENOTSUP', `the register at ${hexNumber(address)} has no aliases`);
    await bus.write(address + alias, mask);
  };
  return Object.freeze({
    address,
    read: () => bus.read(address),
    write: (value: number) => bus.write(address, value),
    set: through(Alias.SET),
    clear: through(Alias.CLR),
    invert: through(Alias.INV),
  });
}

function unknownName(kind: string, name: string, owner: string, names: Iterable<string>): never {
  throw new BrownoutError('EINVAL', `${owner} has no ${kind} ${name}; it has ${[...names].join(', ')}`);
}

/** All that a driver needs of one port, whatever its layout and address. */
export class RegisterPort {
  readonly index: number;
  readonly role: string | undefined;
  readonly layout: string;
  readonly base: number;
  readonly clockHz: number;
  readonly rx: Register;
  readonly tx: Register;
  readonly status: Register;
  /** The same port through RIOT's calls: its settings, buffers, counters and callbacks, and the far end of its line. */
  readonly uart: UartClient;
  readonly #link: BoardLink;
  readonly #bus: Bus;
  readonly #place: MappedPort;
  readonly #layout: Layout;
  readonly #fields: ReadonlyMap<string, FieldPlace>;

  constructor(link: BoardLink, bus: Bus, index: number, place: MappedPort & { clockHz?: number }, uart: UartClient) {
    this.#link = link;
    this.#bus = bus;
    this.#place = place;
    this.#layout = layoutOf(place.layout);
    this.#fields = fieldsOf(this.#layout);
    this.index = index;
    this.role = place.role;
    this.layout = this.#layout.name;
    this.base = place.base;
    this.clockHz = place.clockHz ?? this.#layout.clockHz;
    this.uart = uart;
    this.rx = this.register(this.#layout.common.rx);
    this.tx = this.register(this.#layout.common.tx);
    this.status = this.register(this.#layout.common.status);
    Object.freeze(this);
  }

  register(name: string): Register {
    const { registers } = this.#layout;
    const spec = Object.hasOwn(registers, name) ? registers[name] : undefined;
    if (!spec) unknownName('register', name, this.#describe(), Object.keys(registers));
    return registerAt(this.#bus, this.base + spec.offset, spec.hasAliases ?? false);
  }

  /** A bit or a group of bits, such as `UTXBF`. Where two registers have the name, `ISR.RXEMPTY` picks one. */
  field(name: string): Field {
    const place = this.#fields.get(name);
    const bareNames = [...this.#fields.keys()].filter((known) => !known.includes('.'));
    if (!place) unknownName('field', name, this.#describe(), bareNames);
    const { mask, spec } = place;
    const register = this.register(place.register);
    const hasAliases = this.#layout.registers[place.register]?.hasAliases;
    return {
      register,
      mask,
      read: async () => extract(place, await register.read()),
      async write(value) {
        checkInteger(name, value, 0, mask >>> spec.bit);
        if (!hasAliases) return register.write(insert(place, await register.read(), value));
        const ones = insert(place, 0, value);
        if (ones !== mask) await register.clear(mask - ones);
        if (ones !== 0) await register.set(ones);
      },
    };
  }

  flag(source: InterruptSource): InterruptFlag {
    if (!INTERRUPT_SOURCES.includes(source)) unknownName('interrupt', source, this.#describe(), INTERRUPT_SOURCES);
    const flag = this.#sharedFlag(source) ?? this.#ownFlag(source);
    if (!flag) throw new BrownoutError('ENOTSUP', `${this.#describe()} has no interrupt flags`);
    return { ...flag, isSet: async () => ((await flag.register.read()) & flag.mask) !== 0 };
  }

  /** Runs when an enabled flag rises. Gives a function that stops listening. */
  onInterrupt(handler: (source: InterruptSource) => unknown): () => void {
    const topic = interruptTopic(uartName(this.#place.uart));
    return subscribe(this.#link, topic, (source: InterruptSource) =>
      Callbacks.of(this.#link).add(topic, () => handler(source)),
    );
  }

  /** Whether a character is waiting, whichever way this layout shows it. */
  canRead(): Promise<boolean> {
    return this.#shows('rxReady', 'rxEmpty');
  }

  canWrite(): Promise<boolean> {
    return this.#shows('txReady', 'txFull');
  }

  /** Polls until there is room, then queues a character. */
  async put(word: number): Promise<void> {
    await this.#poll(() => this.canWrite());
    await this.tx.write(word);
  }

  /** Polls until a character is waiting, then takes it. */
  async get(): Promise<number> {
    await this.#poll(() => this.canRead());
    return this.rx.read();
  }

  /** While no port is sending, nothing changes until this one sees some activity, so it sleeps until then. */
  async #poll(isReady: () => Promise<boolean>): Promise<void> {
    const { step } = Callbacks.of(this.#link).wrap(this.#link.client(registersActor), ['step']);
    for (;;) {
      let stopListening = (): void => undefined;
      const activity = new Promise((resolve) => {
        stopListening = subscribe(this.#link, activityTopic(uartName(this.#place.uart)), resolve);
      });
      try {
        if (await isReady()) return;
        if (!(await step())) await activity;
      } finally {
        stopListening();
      }
    }
  }

  async #shows(signal: Signal, opposite: Signal): Promise<boolean> {
    const place = [...this.#fields.values()].find(({ spec }) => spec.live === signal || spec.live === opposite);
    if (!place) throw new BrownoutError('ENOTSUP', `no bit of ${this.#describe()} shows ${signal} or ${opposite}`);
    return extract(place, await this.register(place.register).read()) === Number(place.spec.live === signal);
  }

  #sharedFlag(source: InterruptSource): Omit<InterruptFlag, 'isSet'> | undefined {
    if (!this.#place.irqs) return undefined;
    const { flags, enables, mask } = placeOfIrq(this.#place.irqs[source]);
    const [register, enabled] = [registerAt(this.#bus, flags, true), registerAt(this.#bus, enables, true)];
    return {
      register,
      mask,
      clear: () => register.clear(mask),
      enable: () => enabled.set(mask),
      disable: () => enabled.clear(mask),
    };
  }

  #ownFlag(source: InterruptSource): Omit<InterruptFlag, 'isSet'> | undefined {
    if (!this.#layout.ownFlags) return undefined;
    const { flags, enable, disable, [source]: mask } = this.#layout.ownFlags;
    const writeTo = (name: string) => () => this.register(name).write(mask);
    return {
      register: this.register(flags),
      mask,
      clear: writeTo(flags),
      enable: writeTo(enable),
      disable: writeTo(disable),
    };
  }

  #describe(): string {
    return `port ${this.index} (${this.layout})`;
  }
}

/** The register bus: ports by index or role, and plain reads and writes by address. */
export class RegistersClient implements Bus {
  readonly ports: readonly RegisterPort[];
  readonly read: Bus['read'];
  readonly write: Bus['write'];
  readonly #link: BoardLink;
  readonly #step: (limitNanoseconds?: bigint) => Promise<boolean>;

  constructor(link: BoardLink, places: readonly MappedPort[], uart: (index: number) => UartClient) {
    const { read, write, step } = Callbacks.of(link).wrap(link.client(registersActor), ['read', 'write', 'step']);
    this.read = read;
    this.write = write;
    this.#link = link;
    this.#step = step;
    this.ports = Object.freeze(
      places.map((place, index) => new RegisterPort(link, this, index, place, uart(place.uart))),
    );
  }

  port(indexOrRole: number | string): RegisterPort {
    const port = this.ports.find(({ index, role }) => indexOrRole === index || (role && indexOrRole === role));
    if (port) return port;
    const known = this.ports.map(({ index, role }) => (role ? `${index} (${role})` : index));
    throw new BrownoutError('ENODEV', `there is no port ${indexOrRole}; the table has ${known.join(', ')}`);
  }

  /** One register by its name in a header: a role and then a register, as in `U1STA`, or one such as `IFS1`. */
  register(name: string): Register {
    const shared = INTERRUPT_REGISTERS.get(name);
    if (shared !== undefined) return registerAt(this, shared, true);
    const [owner] = this.ports
      .flatMap((port) => (port.role && name.startsWith(port.role) ? { port, rest: name.slice(port.role.length) } : []))
      .sort((one, other) => one.rest.length - other.rest.length);
    if (owner) return owner.port.register(owner.rest);
    throw new BrownoutError(
      'EINVAL',
      `${name} is not IFS0 to IFS2, IEC0 to IEC2, or a port's role and then a register`,
    );
  }

  /** Lets virtual time pass, a frame at a time, with interrupt handlers running in between. */
  async wait(microseconds: number): Promise<void> {
    if (!(microseconds >= 0 && microseconds < Infinity)) {
      throw new BrownoutError('EINVAL', `the time to wait must be 0 or more, not ${microseconds}`);
    }
    const { clock } = this.#link.hardware;
    const end = clock.nanoseconds + BigInt(Math.round(microseconds * 1000));
    while (clock.nanoseconds < end) await this.#step(end);
  }

  /** Lets virtual time pass until every port has sent what it can. */
  async flush(): Promise<void> {
    while (await this.#step());
  }
}
