import { gcm } from '@noble/ciphers/aes.js';
import { Board } from 'brownout';
import { Flash, FlashArea } from 'brownout/flash';
import { NvsBackend } from 'brownout/nvs';
import { Settings } from 'brownout/settings';
import { withComlink } from '../comlink.js';
import { compare, inFlight, type Result, type Work } from '../measure.js';
import { pages, Rewrites, VALUE_BYTES } from '../workload.js';

const IN_FLIGHT = 64;
const ITS_ON_ZMS = { flash: pages(3), modules: [], secure: { store: 'zms', warnInsecureKeys: false } } as const;

const againstEmptyComlink = (name: string, target: number, call: () => Promise<unknown>): Promise<Result> =>
  withComlink((peer) =>
    compare({
      name,
      target,
      warmUpSeconds: 1.4,
      work: (count) => inFlight(IN_FLIGHT, count, call),
      baseline: (count) => inFlight(IN_FLIGHT, count, () => peer.empty()),
    }),
  );

export function flashRead(): Promise<Result> {
  const flash = new Flash(pages(8));
  const plain = new Uint8Array(new SharedArrayBuffer(flash.size)).fill(7);
  flash.load(plain);
  const reads =
    (read: (offset: number) => Uint8Array): Work =>
    (count) => {
      for (let index = 0; index < count; index++)
        if (read((index % 8) * 4096)[4095] !== 7) throw new Error('A wrong read');
    };
  return compare({
    name: 'flash-read',
    target: 0.5,
    work: reads((offset) => flash.read(offset, 4096)),
    baseline: reads((offset) => plain.slice(offset, offset + 4096)),
  });
}

export async function settingsThreaded(): Promise<Result> {
  await using board = await Board.start({ flash: pages(8), modules: [], settings: { backend: 'nvs' } });
  const { settings } = board;
  const rewrites = new Rewrites();
  const result = await againstEmptyComlink('settings-threaded', 6, () =>
    settings.save(rewrites.names[rewrites.next()], rewrites.value),
  );
  await board.reboot();
  await rewrites.verify((key) => settings.get(rewrites.names[key]));
  return result;
}

async function withIts(
  threads: 'inline' | 'per-actor',
  measure: (set: () => Promise<void>) => Promise<Result>,
): Promise<Result> {
  await using board = await Board.start({ ...ITS_ON_ZMS, threads });
  const { its } = board;
  const rewrites = new Rewrites();
  const result = await measure(() => its.set(1 + rewrites.next(), rewrites.value));
  await board.reboot();
  await rewrites.verify((key) => its.get(1 + key));
  return result;
}

export const itsThreaded = (): Promise<Result> =>
  withIts('per-actor', (set) => againstEmptyComlink('its-threaded', 1, set));

/** An overwrite seals its value once, under a key that is at hand. The inputs are reused, as that is noble's fastest. */
function nobleSeals(): Work {
  const [key, nonce, additionalData, value] = [32, 12, 13, VALUE_BYTES].map((length) => new Uint8Array(length));
  return (count) => {
    for (let index = 0; index < count; index++) gcm(key, nonce, additionalData).encrypt(value);
  };
}

export const itsInline = (): Promise<Result> =>
  withIts('inline', (set) =>
    compare({
      name: 'its-inline',
      warmUpSeconds: 0.7,
      target: 0.4,
      work: (count) => inFlight(1, count, set),
      baseline: nobleSeals(),
    }),
  );

export async function scaleWrite(): Promise<Result> {
  const [large, usual] = [10, 1].map((scale) => {
    const settings = new Settings(
      new NvsBackend(new FlashArea(new Flash(pages(8 * scale))), { sectorCount: 8 * scale }),
    );
    const rewrites = new Rewrites(32 * scale);
    settings.init();
    const work: Work = (count) => {
      for (let index = 0; index < count; index++) settings.save(rewrites.names[rewrites.next()], rewrites.value);
    };
    return { work, verify: () => rewrites.verify((key) => settings.get(rewrites.names[key])) };
  });
  const result = await compare({ name: 'scale-write', target: 0.7, work: large.work, baseline: usual.work });
  await Promise.all([large.verify(), usual.verify()]);
  return result;
}
