// The UART of the Microchip PIC32MX.
import { at } from '../../base/errors.js';
import type { Burst, Character, Frame } from '../uart/frame.js';
import { BREAK } from '../uart/transceiver.js';
import {
  type FieldValues,
  type InterruptSource,
  isCloseEnough,
  type Layout,
  type PortState,
  SIGNALS,
} from './layout.js';

/** By PDSEL. */
const FRAMES: readonly Omit<Frame, 'stopBits'>[] = [
  { dataBits: 8, parity: 'none' },
  { dataBits: 8, parity: 'even' },
  { dataBits: 8, parity: 'odd' },
  { dataBits: 9, parity: 'none' },
];
/** By BRGH. */
const PRESCALERS = [16, 4];
const MAX_BRG = 0xffff;
const ADDRESS_MARK = 0x100;
const OERR = 1 << 1;

function encodeRate(baud: number, clockHz: number): FieldValues | undefined {
  for (const [BRGH, prescaler] of PRESCALERS.entries()) {
    // Rounded down, as RIOT's driver does.
    const divisor = Math.floor(clockHz / (prescaler * baud));
    if (divisor <= MAX_BRG + 1 && isCloseEnough(clockHz / (prescaler * divisor), baud))
      return { BRGH, BRG: divisor - 1 };
  }
  return undefined;
}

function encodeFrame({ dataBits, parity, stopBits }: Frame): FieldValues | undefined {
  const PDSEL = FRAMES.findIndex((frame) => frame.dataBits === dataBits && frame.parity === parity);
  return PDSEL < 0 ? undefined : { PDSEL, STSEL: stopBits - 1 };
}

function requests({ core, get }: PortState): InterruptSource[] {
  const rxLevel = at([1, core.fifo.rxDepth / 2, (core.fifo.rxDepth * 3) / 4, Infinity], get('URXISEL'));
  const txCause = [SIGNALS.txReady, SIGNALS.txDone, SIGNALS.txEmpty][get('UTXISEL')];
  const sources: InterruptSource[] = [];
  if (get('OERR') || get('FERR') || get('PERR')) sources.push('error');
  if (core.received.length >= rxLevel) sources.push('rx');
  if (core.controls.transmits && txCause?.(core)) sources.push('tx');
  return sources;
}

/** With ABAUD set, the first character gives the rate and is not received. */
function measureRate({ get, set, clockHz }: PortState, burst: Burst): Burst {
  if (!get('ABAUD') || burst.words.length === 0) return burst;
  const divisor = Math.round(clockHz / (at(PRESCALERS, get('BRGH')) * burst.format.baud));
  set({ ABAUD: 0, BRG: Math.min(Math.max(divisor - 1, 0), MAX_BRG) });
  return { ...burst, words: burst.words.slice(1) };
}

/** In 9-bit frames, ADDEN lets only addresses in; with ADM_EN, only the data that follows the port's own address. */
function detectAddress({ core, get, latches }: PortState, { word }: Character): boolean {
  if (!get('ADDEN') || core.controls.format.dataBits !== 9) return true;
  const isAddress = (word & ADDRESS_MARK) !== 0;
  if (!get('ADM_EN')) return isAddress;
  if (!isAddress) return latches.has('addressed');
  if ((word & 0xff) === get('ADDR')) latches.add('addressed');
  else latches.delete('addressed');
  return false;
}

export const PIC32: Layout = {
  name: 'pic32',
  size: 0x200,
  clockHz: 80_000_000,
  fifoDepth: 8,
  haltsOnOverrun: true,
  registers: {
    MODE: {
      offset: 0x00,
      writable: 0xbbff,
      hasAliases: true,
      fields: {
        STSEL: { bit: 0 },
        PDSEL: { bit: 1, width: 2 },
        BRGH: { bit: 3 },
        RXINV: { bit: 4 },
        ABAUD: { bit: 5 },
        LPBACK: { bit: 6 },
        WAKE: { bit: 7 },
        UEN: { bit: 8, width: 2 },
        RTSMD: { bit: 11 },
        IREN: { bit: 12 },
        SIDL: { bit: 13 },
        ON: { bit: 15 },
      },
    },
    STA: {
      offset: 0x10,
      writable: 0x01ff_fce0,
      hasAliases: true,
      fields: {
        URXDA: { bit: 0, live: 'rxReady' },
        OERR: { bit: 1, live: 'overrun' },
        FERR: { bit: 2, live: 'framingError' },
        PERR: { bit: 3, live: 'parityError' },
        // A frame arrives in one step, so no access finds the receiver at work.
        RIDLE: { bit: 4, live: () => true },
        ADDEN: { bit: 5 },
        URXISEL: { bit: 6, width: 2 },
        URXISEL0: { bit: 6 },
        URXISEL1: { bit: 7 },
        TRMT: { bit: 8, live: 'txDone' },
        UTXBF: { bit: 9, live: 'txFull' },
        UTXEN: { bit: 10 },
        UTXBRK: { bit: 11 },
        URXEN: { bit: 12 },
        UTXINV: { bit: 13 },
        UTXISEL: { bit: 14, width: 2 },
        UTXISEL0: { bit: 14 },
        UTXISEL1: { bit: 15 },
        UTXSEL: { bit: 14, width: 2 },
        ADDR: { bit: 16, width: 8 },
        ADM_EN: { bit: 24 },
      },
      write({ core }, value) {
        if (core.hasOverrun && (value & OERR) === 0) core.resetReceiver();
      },
    },
    TXREG: {
      offset: 0x20,
      write({ core, get, set }, value) {
        if (core.queue(get('UTXBRK') ? BREAK : value & 0x1ff)) set({ UTXBRK: 0 });
      },
    },
    RXREG: { offset: 0x30, read: ({ core }) => core.take()?.word ?? 0 },
    BRG: { offset: 0x40, writable: MAX_BRG, hasAliases: true },
  },
  common: { rx: 'RXREG', tx: 'TXREG', status: 'STA' },
  controls: ({ get, clockHz }) => ({
    format: {
      baud: clockHz / (at(PRESCALERS, get('BRGH')) * (get('BRG') + 1)),
      ...at(FRAMES, get('PDSEL')),
      stopBits: 1 + get('STSEL'),
    },
    transmits: get('ON') === 1 && get('UTXEN') === 1,
    receives: get('ON') === 1 && get('URXEN') === 1,
    route: get('LPBACK') ? 'local-loop' : 'normal',
    invertsTx: get('UTXINV') === 1,
    invertsRx: get('RXINV') === 1,
  }),
  encodeRate,
  encodeFrame,
  encodeSwitches: ({ transmits, receives }) => ({ ON: transmits || receives, UTXEN: transmits, URXEN: receives }),
  requests,
  update({ core }) {
    if (!core.controls.receives) core.resetReceiver();
    if (!core.controls.transmits) core.resetTransmitter();
  },
  screenBurst: measureRate,
  screenCharacter: detectAddress,
};

const pic32Port = (role: string, slot: number, errorIrq: number) =>
  ({
    role,
    layout: 'pic32',
    base: 0xbf80_6000 + slot * PIC32.size,
    irqs: { error: errorIrq, rx: errorIrq + 1, tx: errorIrq + 2 },
  }) as const;

/** In the order of their numbers, which on the six-UART parts is not that of their addresses. */
export const PIC32_PARTS = {
  pic32mx470: [pic32Port('U1', 0, 38), pic32Port('U2', 1, 56), pic32Port('U3', 2, 62), pic32Port('U4', 3, 65)],
  pic32mx7xx: [
    pic32Port('U1', 0, 26),
    pic32Port('U2', 4, 40),
    pic32Port('U3', 2, 37),
    pic32Port('U4', 1, 67),
    pic32Port('U5', 5, 73),
    pic32Port('U6', 3, 70),
  ],
  // Their IRQ numbers were not found.
  'pic32-five-uart': [0, 1, 2, 3, 4].map((slot) => ({ ...pic32Port(`U${slot + 1}`, slot, 0), irqs: undefined })),
} as const;
