import { BrownoutError } from '../../base/errors.js';
import { DEFAULT_FORMAT } from '../uart/frame.js';
import type { Layout, RegisterSpec, Signal } from './layout.js';
import { PIC32 } from './pic32.js';
import { UART_PS } from './uart-ps.js';

/** A port of your own with three registers, `RX`, `TX` and `STATUS`. It is always on, at 8-N-1. */
export interface SimpleLayout {
  /** The bytes of address space that it takes. */
  readonly size: number;
  // Byte offsets. RX and TX may share one.
  readonly rx: number;
  readonly tx: number;
  readonly status: number;
  /** The bits of `STATUS` by name: where each is, and what it shows. By default `RXREADY` is bit 0 and `TXFULL` bit 1. */
  readonly bits?: Readonly<Record<string, { readonly bit: number; readonly shows: Signal }>>;
}

const BUILT_IN = { pic32: PIC32, uartps: UART_PS } as const;
export const LAYOUT_NAMES = Object.keys(BUILT_IN) as (keyof typeof BUILT_IN)[];
export type LayoutChoice = keyof typeof BUILT_IN | SimpleLayout;

const DEFAULT_BITS = { RXREADY: { bit: 0, shows: 'rxReady' }, TXFULL: { bit: 1, shows: 'txFull' } } as const;

function simpleLayout({ size, rx, tx, status, bits = DEFAULT_BITS }: SimpleLayout): Layout {
  if (Math.max(rx, tx, status) >= size || status === rx || status === tx) {
    const rule = `rx, tx and status must be below its size ${size}, and status apart from the others`;
    throw new BrownoutError('BAD_INPUT', `a layout has rx at ${rx}, tx at ${tx} and status at ${status}; ${rule}`);
  }
  const read: RegisterSpec['read'] = ({ core }) => {
    core.hasOverrun = false;
    return core.take()?.word ?? 0;
  };
  const write: RegisterSpec['write'] = ({ core }, value) => void core.queue(value & 0xff);
  const fields = Object.fromEntries(Object.entries(bits).map(([name, { bit, shows }]) => [name, { bit, live: shows }]));
  return {
    name: 'simple',
    size,
    clockHz: DEFAULT_FORMAT.baud,
    fifoDepth: 1,
    registers: {
      RX: { offset: rx, read, ...(rx === tx && { write }) },
      TX: { offset: tx, write, ...(rx === tx && { read }) },
      STATUS: { offset: status, fields },
    },
    common: { rx: 'RX', tx: 'TX', status: 'STATUS' },
    // With no baud generator, the clock is the rate.
    controls: ({ clockHz }) => ({ format: { ...DEFAULT_FORMAT, baud: clockHz }, transmits: true, receives: true }),
    encodeRate: (baud, clockHz) => (baud === clockHz ? {} : undefined),
    encodeFrame: ({ dataBits, parity, stopBits }) =>
      dataBits === 8 && parity === 'none' && stopBits === 1 ? {} : undefined,
    encodeSwitches: () => ({}),
    requests: () => [],
  };
}

export function layoutOf(choice: LayoutChoice): Layout {
  if (typeof choice === 'object') return simpleLayout(choice);
  if (LAYOUT_NAMES.includes(choice)) return BUILT_IN[choice];
  throw new BrownoutError('BAD_INPUT', `a layout is one of ${LAYOUT_NAMES.join(', ')} or an object, not ${choice}`);
}
