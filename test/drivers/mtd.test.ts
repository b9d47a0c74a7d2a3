import { toText } from 'brownout';
import { Flash, flashMtdDriver, Mtd } from 'brownout/flash';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { rejectsCode, sameBytes, throwsCode } from '../support/assertions.js';
import { boardTest } from '../support/boards.js';

const test = suite('MTD');

function device(flashOptions = {}, options = {}) {
  const flash = new Flash({ size: 256, pageSize: 64, ...flashOptions });
  return { flash, mtd: new Mtd(flashMtdDriver(flash, { pageSize: 16, ...options })) };
}

test('write stays within a page, and writePage is raw and splits', () => {
  const { flash, mtd } = device();
  throwsCode(() => mtd.write(14, 'abc'), 'EOVERFLOW', /one page of 16 bytes/);
  mtd.writePage(0, 14, 'abc');
  assert.is(flash.wear().writes, 2);
  assert.is(toText(mtd.readPage(0, 14, 3)), 'abc');
  mtd.writePageRaw(0, 16, Uint8Array.of(0x0f));
  sameBytes(mtd.read(16, 1), '03');
  throwsCode(() => mtd.writePage(0, 16, 'a'), 'EOVERFLOW');
  throwsCode(() => mtd.readPage(0, 16, 1), 'EOVERFLOW');
  throwsCode(() => mtd.read(255, 2), 'EOVERFLOW');
});

test('rewritePage and writeSector erase first, and keep their neighbours', () => {
  const { mtd } = device();
  mtd.writePage(3, 12, 'abcdefgh');
  mtd.rewritePage(3, 14, 'XYZ');
  assert.is(toText(mtd.read(60, 8)), 'abXYZfgh');
  mtd.writeSector(1, 'z'.repeat(64));
  assert.is(toText(mtd.read(62, 4)), 'XYzz');
  throwsCode(() => mtd.writeSector(1, 'z'), 'EOVERFLOW', /whole sectors/);
});

test('erases take whole sectors', () => {
  const { flash, mtd } = device();
  throwsCode(() => mtd.erase(16, 64), 'EOVERFLOW');
  throwsCode(() => mtd.eraseSector(3, 2), 'EOVERFLOW');
  mtd.erase(64, 128);
  mtd.eraseSector(2);
  assert.equal(flash.wear().cycles, [0, 1, 2, 0]);
});

test('byte writes spend the rewrites of the surrounding block', () => {
  const part = { writeBlockSize: 4, rewriteLimit: 2 };
  throwsCode(() => device(part).mtd.write(1, 'a'), 'EINVAL', /write size 4/);
  const { mtd } = device(part, { byteWrites: true });
  mtd.write(1, 'a');
  mtd.write(2, 'b');
  throwsCode(() => mtd.write(3, 'c'), 'EIO');
  sameBytes(mtd.read(0, 4), 'ff6162ff');
});

test('a region has its own bounds, initialises its parent once, and has no power call', () => {
  let inits = 0;
  const parent = new Mtd({ ...flashMtdDriver(new Flash({ size: 256, pageSize: 64 })), init: () => inits++ });
  const [low, high] = [parent.region(0, 1), parent.region(1, 2)];
  low.init();
  high.init();
  high.write(0, 'h');
  assert.equal([inits, toText(parent.read(64, 1))], [1, 'h']);
  throwsCode(() => low.read(64, 1), 'EOVERFLOW');
  throwsCode(() => high.power('down'), 'ENOTSUP');
  throwsCode(() => parent.region(3, 2), 'EOVERFLOW');
});

test('a driver without an operation gives ENOTSUP, and one that is powered down EIO', () => {
  const { mtd } = device();
  const bare = new Mtd({ geometry: mtd.geometry() });
  for (const call of [() => bare.read(0, 1), () => bare.write(0, 'a'), () => bare.eraseSector(0)])
    throwsCode(call, 'ENOTSUP');
  mtd.power('down');
  throwsCode(() => mtd.read(0, 1), 'EIO', /powered down/);
  mtd.power('up');
  sameBytes(mtd.read(0, 1), 'ff');
});

const twoChips = { modules: ['mtd'], devices: { spi: { size: 8192, eraseValue: 0 } } };
boardTest(test, 'each flash device of a board is an MTD of its own', twoChips, async (board) => {
  await board.mtd(1).write(4096, 'ext');
  assert.is(toText(await board.flashDevice('spi').read(4096, 3)), 'ext');
  sameBytes(await board.mtd(0).read(4096, 1), 'ff');
  await board.mtd(1).eraseSector(1);
  sameBytes(board.flashMap.open('spi_partition').read(4096, 1), '00');
  await board.flashDevice('spi').setWriteProtection(true);
  await rejectsCode(board.mtd(1).write(0, 'x'), 'EIO', /write-protected/);
  throwsCode(() => board.mtd(2), 'ENODEV');
});

test.run();
