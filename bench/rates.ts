// Plain rates, with no baseline.
import { deepStrictEqual, strictEqual } from 'node:assert';
import { Board } from 'brownout';
import { Flash, flashMtdDriver, Mtd } from 'brownout/flash';
import { measureRate } from './measure.js';
import { classesOf, rewriting, STORES, THIS_BUILD } from './stores.js';
import { pages } from './workload.js';

export interface Rate {
  name: string;
  rate: number;
  unit: string;
}

async function storeRate(name: string): Promise<Rate> {
  const { work, verify } = rewriting(STORES[name](await classesOf(THIS_BUILD)));
  const rate = await measureRate(work);
  await verify();
  return { name, rate, unit: 'writes' };
}

/** Each round erases a sector and fills it page by page. */
async function mtdRate(): Promise<Rate> {
  const mtd = new Mtd(flashMtdDriver(new Flash(pages(8))));
  const page = Uint8Array.from({ length: 256 }, (_, index) => index);
  const sectors = await measureRate((count) => {
    for (let index = 0; index < count; index++) {
      mtd.eraseSector(index % 8);
      for (let offset = 0; offset < 4096; offset += page.length) mtd.write((index % 8) * 4096 + offset, page);
    }
  });
  deepStrictEqual(mtd.read(3840, 256), page);
  return { name: 'mtd-write', rate: sectors * 4096, unit: 'bytes' };
}

/** From one port's thread to another's, and on to a callback for each byte. */
async function uartRate(): Promise<Rate> {
  await using board = await Board.start({ modules: [], uart: { wires: [[0, 1]] } });
  const chunk = new Uint8Array(1024).fill(0x55);
  let [sent, received] = [0, 0];
  await board.uart(1).init(115_200, (byte) => {
    if (byte === 0x55) received++;
  });
  const chunks = await measureRate(async (count) => {
    for (let index = 0; index < count; index++, sent += chunk.length) await board.uart(0).write(chunk);
  });
  strictEqual(received, sent);
  return { name: 'uart-wired', rate: chunks * chunk.length, unit: 'bytes' };
}

export async function measureRates(): Promise<Rate[]> {
  const rates: Rate[] = [];
  for (const name of Object.keys(STORES)) rates.push(await storeRate(name));
  return [...rates, await mtdRate(), await uartRate()];
}
