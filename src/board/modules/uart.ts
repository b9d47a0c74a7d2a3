import { refuse } from '../../base/errors.js';
import { type Pin, pinCode } from '../../drivers/gpio/pins.js';
import { DEFAULT_FORMAT } from '../../drivers/uart/frame.js';
import { MAX_BAUD, type UartPins } from '../../drivers/uart/uart.js';
import type { ActorPlan } from '../../kernel/topology.js';
import { gpioActor } from '../../workers/gpio.js';
import { registersActor } from '../../workers/registers.js';
import { shellActor } from '../../workers/shell/shell.js';
import { type UartActorOptions, uartActor, uartName } from '../../workers/uart.js';
import { absentUart, connectUart, type UartClient } from '../clients/uart.js';
import type { BoardModule } from '../module.js';
import { integer, listOf, matching, recordOf, section, text } from '../schema.js';
import { configuredPin, type GpioConfig, gpioModule, pinSchema } from './gpio.js';
import { MAX_UARTS, portTable, type RegistersConfig } from './register-ports.js';

export type { UartClient };

const DEFAULT_COUNT = 2;
const PORT_H = 7;
const PORTS_WITH_PINS = 16;

export interface UartPortConfig {
  /** The rate that it boots with. By default 115200; a port on the register bus stays as after a reset. */
  readonly baud?: number;
  /** By default RX is PH(2n) and TX is PH(2n + 1), on the first 16 ports. */
  readonly pins?: Readonly<Partial<Record<keyof UartPins, Pin>>>;
  readonly fifoDepth?: number;
  /** One of your actors, whose `receive(bytes)` takes what arrives. */
  readonly reader?: string;
}

export interface UartConfig {
  /** By default 2, or as many as the configuration mentions. */
  readonly count?: number;
  /** By index. */
  readonly ports?: Readonly<Record<number, UartPortConfig>>;
  /** Pairs of ports, each one's TX to the other's RX. `[1, 1]` loops port 1 back. */
  readonly wires?: readonly (readonly [number, number])[];
}

/** The sections of other modules that bear on the ports. */
interface Neighbours {
  readonly gpio?: GpioConfig;
  readonly registers?: RegistersConfig;
  readonly modules?: readonly string[];
}

const isIndex = (value: unknown): boolean => Number.isInteger(value) && Number(value) >= 0 && Number(value) < MAX_UARTS;

const portSchema = section<UartPortConfig>({
  baud: integer(1, MAX_BAUD),
  pins: section({ rx: pinSchema, tx: pinSchema, cts: pinSchema, rts: pinSchema }),
  fifoDepth: integer(1, 0x1_0000),
  reader: text,
});
const wireSchema = matching<readonly [number, number]>(
  `a pair of indexes below ${MAX_UARTS}`,
  (value) => Array.isArray(value) && value.length === 2 && value.every(isIndex),
);

function peersOf(wires: UartConfig['wires'] = []): Map<number, number> {
  const peers = new Map<number, number>();
  for (const [index, [one, other]] of wires.entries()) {
    const taken = [one, other].find((port) => peers.has(port));
    if (taken !== undefined) refuse(`uart.wires[${index}]`, `joins port ${taken} again; a port has one line`);
    peers.set(one, other).set(other, one);
  }
  return peers;
}

function countPorts({ count, ports = {} }: UartConfig, mentioned: readonly number[]): number {
  const stray = Object.keys(ports).find((key) => !isIndex(Number(key)) || String(Number(key)) !== key);
  if (stray !== undefined) refuse(`uart.ports.${stray}`, `must be named by an index below ${MAX_UARTS}`);
  const needed = Math.max(0, ...mentioned, ...Object.keys(ports).map(Number)) + 1;
  if (count !== undefined && count < needed) refuse('uart.count', `is ${count}, but UART ${needed - 1} is configured`);
  return count ?? Math.max(needed, DEFAULT_COUNT);
}

function pinsOf(index: number, { pins }: UartPortConfig, gpio: GpioConfig | undefined): UartPins {
  if (!pins)
    return index < PORTS_WITH_PINS ? { rx: pinCode(PORT_H, 2 * index), tx: pinCode(PORT_H, 2 * index + 1) } : {};
  const given = Object.entries(pins).filter(([, pin]) => pin !== undefined);
  return Object.fromEntries(
    given.map(([line, pin]) => [line, configuredPin(`uart.ports.${index}.pins.${line}`, pin, gpio)]),
  );
}

function planPorts(config: UartConfig, { gpio, registers, modules }: Neighbours): UartActorOptions[] {
  const table = registers || modules?.includes('registers') ? portTable(registers) : [];
  const peers = peersOf(config.wires);
  const count = countPorts(config, [...peers.keys(), ...table.map(({ uart }) => uart), gpio?.uart ?? 0]);
  // Settled here, and not by whichever thread boots first.
  const takenPins = new Set<number>();
  return Array.from({ length: count }, (_, index) => {
    const port = config.ports?.[index] ?? {};
    const pins = pinsOf(index, port, gpio);
    const staysOff = Object.values(pins).some((pin) => takenPins.has(pin));
    if (!staysOff) for (const pin of Object.values(pins)) takenPins.add(pin);
    if (port.reader && gpio?.uart === index)
      refuse(`uart.ports.${index}.reader`, 'clashes with gpio.uart; a port has one reader');
    const reader =
      port.reader ?? (gpio?.uart === index ? gpioActor.name : undefined) ?? (index === 0 ? shellActor.name : undefined);
    const slot = table.findIndex(({ uart }) => uart === index);
    const mapped = table[slot];
    const peer = peers.get(index);
    return {
      name: uartName(index),
      baud: port.baud ?? (mapped && !reader ? undefined : DEFAULT_FORMAT.baud),
      pins,
      staysOff,
      fifoDepth: port.fifoDepth,
      layout: mapped?.layout,
      clockHz: mapped?.clockHz,
      bus: mapped && { name: registersActor.name, index: slot },
      reader,
      isReaderOptional: port.reader === undefined,
      peer: peer === undefined ? undefined : uartName(peer),
    };
  });
}

/** The shell and the pin table answer every line, so two of them on one wire would never stop. */
function checkForFeedback(ports: readonly UartActorOptions[], hasShell: boolean): void {
  const answerers = ports.filter(({ reader }) => reader === gpioActor.name || (hasShell && reader === shellActor.name));
  const looped = answerers.find(({ peer }) => answerers.some(({ name }) => name === peer));
  if (!looped) return;
  refuse('uart.wires', `would feed the answers of ${looped.reader} on ${looped.name} back for ever; wire another port`);
}

export const uartModule: BoardModule<UartConfig, (index: number) => UartClient> = {
  name: 'uart',
  schema: section<UartConfig>({ count: integer(1, MAX_UARTS), ports: recordOf(portSchema), wires: listOf(wireSchema) }),
  byDefault: true,
  plan(config = {}, { sections }) {
    // Every section was checked against its schema before any module plans.
    const neighbours = sections as Neighbours & { shell?: object };
    const ports = planPorts(config, neighbours);
    checkForFeedback(ports, neighbours.shell !== undefined || (neighbours.modules?.includes('shell') ?? true));
    return {
      actors: ports.map(
        (options): ActorPlan => ({
          definition: uartActor,
          name: options.name,
          options,
          needs: [gpioActor.name],
          talksTo: [options.reader, options.peer, options.bus?.name].filter((name) => name !== undefined),
        }),
      ),
      needs: [gpioModule.name],
      connect(link) {
        const clients = ports.map(({ peer }, index) => connectUart(link, uartName(index), peer));
        return (index) => (Number.isInteger(index) && clients[index]) || absentUart(index, clients.length);
      },
    };
  },
};
