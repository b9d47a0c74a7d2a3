// The UartPs of the Xilinx Zynq-7000. Where sources differ, the stop-bit codes are Zephyr's.
import { at } from '../../base/errors.js';
import { DEFAULT_FORMAT, type Frame, type Parity } from '../uart/frame.js';
import { BREAK, type Controls } from '../uart/transceiver.js';
import {
  type FieldSpec,
  type FieldValues,
  INTERRUPT_SOURCES,
  isCloseEnough,
  type Layout,
  type PortState,
} from './layout.js';

// By the fields of MR.
const LENGTHS = [8, 8, 7, 6];
const PARITIES: readonly Parity[] = ['even', 'odd', 'space', 'mark', 'none', 'none', 'none', 'none'];
const STOP_BITS = [1, 1.5, 2, 2];
const ROUTES: readonly Controls['route'][] = ['normal', 'echo', 'local-loop', 'remote-loop'];

const MIN_BAUDDIV = 4;
const MAX_BAUDDIV = 0xff;
const MAX_BAUDGEN = 0xffff;
const ALL_INTERRUPTS = 0x3fff;
const SOURCE_MASKS = { error: 0x20e0, rx: 0x0101, tx: 0x0008 };

/** These conditions of SR set the bit of the same name in ISR when they begin. */
const LATCHED = ['RXTRIG', 'RXEMPTY', 'RXFULL', 'TXEMPTY', 'TXFULL', 'TXTRIG', 'TXNFULL'];
const ERROR_FLAGS = { overrun: 'OVER', framing: 'FRAMING', parity: 'PARITY', break: 'BREAK' } as const;

const bitsFromZero = (names: string): Record<string, FieldSpec> =>
  Object.fromEntries(names.split(' ').map((name, bit) => [name, { bit }]));

const INTERRUPT_BITS = bitsFromZero(
  'RXTRIG RXEMPTY RXFULL TXEMPTY TXFULL OVER FRAMING PARITY TIMEOUT MODEM TXTRIG TXNFULL TXOVER BREAK',
);

function encodeRate(baud: number, clockHz: number): FieldValues | undefined {
  let best = { BAUDGEN: 1, BAUDDIV: MIN_BAUDDIV };
  const rate = ({ BAUDGEN, BAUDDIV }: typeof best): number => clockHz / (BAUDGEN * (BAUDDIV + 1));
  for (let BAUDDIV = MIN_BAUDDIV; BAUDDIV <= MAX_BAUDDIV; BAUDDIV++) {
    const candidate = { BAUDGEN: Math.min(Math.round(clockHz / (baud * (BAUDDIV + 1))), MAX_BAUDGEN), BAUDDIV };
    if (Math.abs(rate(candidate) - baud) < Math.abs(rate(best) - baud)) best = candidate;
  }
  return isCloseEnough(rate(best), baud) ? { ...best, CLKS: 0 } : undefined;
}

function encodeFrame({ dataBits, parity, stopBits }: Frame): FieldValues | undefined {
  const CHRL = LENGTHS.indexOf(dataBits);
  return CHRL < 0 ? undefined : { CHRL, PAR: PARITIES.indexOf(parity), NBSTOP: STOP_BITS.indexOf(stopBits) };
}

function controls({ get, clockHz }: PortState): Controls {
  // Divisors below their least value stop the baud generator.
  const isClocked = get('BAUDGEN') >= 1 && get('BAUDDIV') >= MIN_BAUDDIV;
  const divisor = (get('CLKS') ? 8 : 1) * get('BAUDGEN') * (get('BAUDDIV') + 1);
  return {
    format: {
      baud: isClocked ? clockHz / divisor : DEFAULT_FORMAT.baud,
      dataBits: at(LENGTHS, get('CHRL')),
      parity: at(PARITIES, get('PAR')),
      stopBits: at(STOP_BITS, get('NBSTOP')),
    },
    transmits: isClocked && get('TXEN') === 1 && get('TXDIS') === 0,
    receives: isClocked && get('RXEN') === 1 && get('RXDIS') === 0,
    route: ROUTES[get('CHMODE')],
  };
}

function command({ core, get, set }: PortState): void {
  if (get('RXRST')) core.resetReceiver();
  if (get('TXRST')) core.resetTransmitter();
  if (get('STARTBRK') && !get('STOPBRK')) core.queue(BREAK);
  set({ RXRST: 0, TXRST: 0, TORST: 0, STARTBRK: 0 });
}

function latchConditions({ get, set, latches }: PortState): void {
  const isAfterReset = latches.has('reset');
  latches.add('reset');
  for (const name of LATCHED) {
    if (!get(`SR.${name}`)) latches.delete(name);
    else if (!latches.has(name)) {
      latches.add(name);
      if (isAfterReset) set({ [`ISR.${name}`]: 1 });
    }
  }
}

const hasReached = (level: number, trigger: number): boolean => trigger > 0 && level >= trigger;

export const UART_PS: Layout = {
  name: 'uartps',
  size: 0x1000,
  clockHz: 100_000_000,
  fifoDepth: 64,
  registers: {
    CR: {
      offset: 0x00,
      reset: 0x128,
      writable: 0x1ff,
      fields: bitsFromZero('RXRST TXRST RXEN RXDIS TXEN TXDIS TORST STARTBRK STOPBRK'),
      write: command,
    },
    MR: {
      offset: 0x04,
      writable: 0x3ff,
      fields: {
        CLKS: { bit: 0 },
        CHRL: { bit: 1, width: 2 },
        PAR: { bit: 3, width: 3 },
        NBSTOP: { bit: 6, width: 2 },
        CHMODE: { bit: 8, width: 2 },
      },
    },
    IER: { offset: 0x08, write: ({ get, set }, ones) => set({ IMR: get('IMR') | (ones & ALL_INTERRUPTS) }) },
    IDR: { offset: 0x0c, write: ({ get, set }, ones) => set({ IMR: get('IMR') & ~ones }) },
    ISR: { offset: 0x14, fields: INTERRUPT_BITS, write: ({ get, set }, ones) => set({ ISR: get('ISR') & ~ones }) },
    IMR: { offset: 0x10, fields: INTERRUPT_BITS },
    BAUDGEN: { offset: 0x18, reset: 0x28b, writable: MAX_BAUDGEN },
    RXTOUT: { offset: 0x1c, writable: 0xff },
    RXWM: { offset: 0x20, reset: 0x20, writable: 0x3f },
    MODEMCR: { offset: 0x24, writable: 0x23 },
    MODEMSR: { offset: 0x28 },
    SR: {
      offset: 0x2c,
      fields: {
        RXTRIG: { bit: 0, live: ({ core, get }) => hasReached(core.received.length, get('RXWM')) },
        RXEMPTY: { bit: 1, live: 'rxEmpty' },
        RXFULL: { bit: 2, live: 'rxFull' },
        TXEMPTY: { bit: 3, live: 'txEmpty' },
        TXFULL: { bit: 4, live: 'txFull' },
        RXACTIVE: { bit: 10 },
        TXACTIVE: { bit: 11, live: ({ core }) => core.frameEndNanoseconds !== undefined },
        FLOWDELAY: { bit: 12, live: ({ core, get }) => hasReached(core.received.length, get('FLOWDEL')) },
        TXTRIG: { bit: 13, live: ({ core, get }) => hasReached(core.queued.length, get('TXWM')) },
        TXNFULL: { bit: 14, live: ({ core }) => core.queued.length >= core.fifo.txDepth - 1 },
      },
    },
    FIFO: {
      offset: 0x30,
      read: ({ core }) => core.take()?.word ?? 0,
      write({ core, set }, value) {
        if (!core.queue(value & 0xff)) set({ 'ISR.TXOVER': 1 });
      },
    },
    BAUDDIV: { offset: 0x34, reset: 0x0f, writable: MAX_BAUDDIV },
    FLOWDEL: { offset: 0x38, writable: 0x3f },
    TXWM: { offset: 0x44, reset: 0x20, writable: 0x3f },
  },
  common: { rx: 'FIFO', tx: 'FIFO', status: 'SR' },
  ownFlags: { flags: 'ISR', enable: 'IER', disable: 'IDR', ...SOURCE_MASKS },
  controls,
  encodeRate,
  encodeFrame,
  encodeSwitches: ({ transmits, receives }) => ({
    TXEN: transmits,
    TXDIS: !transmits,
    RXEN: receives,
    RXDIS: !receives,
  }),
  requests: ({ get }) => INTERRUPT_SOURCES.filter((source) => get('ISR') & get('IMR') & SOURCE_MASKS[source]),
  update: latchConditions,
  onError: ({ set }, error) => set({ [`ISR.${ERROR_FLAGS[error]}`]: 1 }),
  onIdle({ core, get, set }) {
    if (get('RXTOUT') > 0 && core.received.length > 0) set({ 'ISR.TIMEOUT': 1 });
  },
};

export const ZYNQ_PORTS = [
  { role: 'UART0', layout: 'uartps', base: 0xe000_0000 },
  { role: 'UART1', layout: 'uartps', base: 0xe000_1000 },
] as const;
