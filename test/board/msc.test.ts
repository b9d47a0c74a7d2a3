import { Board, toText } from 'brownout';
import { MscInterrupt, MscLock, MscStatus, MscStatusBit } from 'brownout/peripherals';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { rejectsCode, sameBytes } from '../support/assertions.js';
import { boardTest, withBoard } from '../support/boards.js';

const test = suite('MSC');
const { OK, INVALID_ADDR, LOCKED, TIMEOUT, UNALIGNED } = MscStatus;
const [BASE, PAGE, END, USER_DATA] = [0x0800_0000, 8192, 0x0818_0000, 0x0fe0_0000];
const PART = { preset: 'efr32mg24', modules: [] };

const ready = (name, body) =>
  test(name, () =>
    withBoard({ ...PART, threads: 'inline' }, async (board) => {
      await board.msc.init();
      await body(board.msc, board);
    }),
  );

/** Every kind of write and erase at an address. */
async function tryAll(msc, address) {
  await msc.setWriteEnabled(true);
  return [
    await msc.writeBurst(address, 'abcd'),
    await msc.writeWord(address + 8, 'abcd'),
    await msc.writeWordDma(0, address + 16, 'abcd'),
    await msc.erasePage(address),
  ];
}

ready('a reset restores the registers, and init is needed again', async (msc, board) => {
  await msc.setReadctrl(0x10_0000);
  await msc.setExecConfig({ doutBufEn: true });
  await msc.setMiscLockWord(0);
  await msc.lockPage(1);
  await msc.lock();
  const registers = () =>
    Promise.all([msc.getStatus(), msc.getReadctrl(), msc.getMiscLockWord(), msc.getExecConfig(), msc.pageIsLocked(1)]);
  assert.equal(await registers(), [0x0801_0008, 0x10_0000, 0, { doutBufEn: true }, true]);
  await board.reboot();
  assert.equal(await registers(), [0x0800_0008, 0x20_0000, 0x11, { doutBufEn: false }, false]);
  assert.equal(await tryAll(msc, BASE), Array(4).fill(LOCKED));
  await msc.init();
  assert.equal(await tryAll(msc, BASE), Array(4).fill(OK));
});

ready('bad addresses and lengths are statuses', async (msc, board) => {
  for (const address of [0, END, USER_DATA + 1024])
    assert.equal(await tryAll(msc, address), Array(4).fill(INVALID_ADDR));
  assert.equal([await msc.getStatus(), await msc.waitStatus(0, 0)], [0x0800_000c, INVALID_ADDR]);
  assert.equal(await tryAll(msc, BASE + 2), Array(4).fill(UNALIGNED));
  assert.equal([await msc.writeWord(BASE, 'abc'), await msc.erasePage(BASE + 4)], [UNALIGNED, UNALIGNED]);
  await rejectsCode(msc.writeBurst(BASE + PAGE - 4, 'abcdefgh'), 'ASSERTION_FAILED', /crosses the end of its page/);
  await rejectsCode(msc.lockPage(192), 'ASSERTION_FAILED', /0 to 191/);
  await rejectsCode(msc.writeWordDma(8, BASE, 'abcd'), 'ASSERTION_FAILED', /channel/);
  await rejectsCode(msc.read(0, 4), 'EFAULT');
  assert.is(board.flash.wear().writes, 0);
});

ready('a burst needs writing turned on, and other writes turn it off', async (msc) => {
  assert.is(await msc.writeBurst(BASE, 'abcd'), LOCKED);
  await msc.setWriteEnabled(true);
  assert.equal([await msc.writeBurst(BASE, 'abcd'), await msc.writeWord(BASE + 4, 'efgh')], [OK, OK]);
  assert.is(await msc.writeBurst(BASE + 8, 'ijkl'), LOCKED);
  sameBytes(await msc.read(BASE, 12), '6162636465666768ffffffff');
});

ready('a write over several pages keeps what came before a failure', async (msc) => {
  assert.is(await msc.writeWord(BASE + PAGE - 4, 'abcdefgh'), OK);
  await msc.lockPage(2);
  assert.equal(
    [await msc.writeWord(BASE + 2 * PAGE - 4, 'abcdefgh'), await msc.writeWord(END - 4, 'abcdefgh')],
    [LOCKED, INVALID_ADDR],
  );
  sameBytes(await msc.read(BASE + PAGE - 4, 8), '6162636465666768');
  sameBytes(await msc.read(BASE + 2 * PAGE - 4, 8), '61626364ffffffff');
  sameBytes(await msc.read(END - 4, 4), '61626364');
});

ready('the register lock stops everything, until unlock or init', async (msc) => {
  await msc.setMiscLockWord(0);
  for (const open of [msc.unlock, msc.init]) {
    await msc.lock();
    assert.equal(
      [...(await tryAll(msc, BASE)), await msc.massErase(), await msc.waitStatus(0, 0)],
      Array(6).fill(LOCKED),
    );
    assert.ok(await msc.isLocked());
    await open();
    assert.equal(await tryAll(msc, BASE), Array(4).fill(OK));
  }
});

boardTest(
  test,
  'a locked page is locked for every layer',
  { ...PART, fcb: { partition: 'storage_partition' }, modules: ['mtd'] },
  async (board) => {
    const { msc } = board;
    await board.fcb.append('before');
    await msc.init();
    for (const page of [190, 191]) await msc.lockPage(page);
    const before = board.flash.snapshot(0x17_c000);
    assert.equal(await tryAll(msc, END - PAGE), Array(4).fill(LOCKED));
    assert.equal([await msc.getPageLockWord(5), await msc.getPageLockWord(0)], [0xc000_0000, 0]);
    assert.ok((await msc.getStatus()) & MscStatusBit.LOCKED);
    await rejectsCode(board.flash.erase(0x17_c000, PAGE), 'EACCES');
    await rejectsCode(board.flashpage.write(END - 4, 'abcd'), 'EACCES');
    await rejectsCode(board.mtd().eraseSector(190, 1), 'EIO', /page 190 is locked/);
    await rejectsCode(board.fcb.append('after'), 'EIO', /locked/);
    sameBytes(board.flash.snapshot(0x17_c000), before);
  },
);

ready('a mass erase needs its lock bit clear and no locked page, and spares the user data', async (msc, board) => {
  await msc.setMiscLockWord(MscLock.MASS_ERASE);
  for (const address of [BASE, END - 4, USER_DATA]) await msc.writeWord(address, 'abcd');
  assert.is(await msc.massErase(), LOCKED);
  await msc.setMiscLockWord(0);
  await msc.lockPage(100);
  assert.equal([await msc.massErase(), toText(await msc.read(BASE, 4))], [LOCKED, 'abcd']);
  await board.reboot();
  await msc.init();
  await msc.setMiscLockWord(0);
  assert.is(await msc.massErase(), OK);
  assert.ok(board.flash.snapshot().every((byte) => byte === 0xff));
  assert.is(toText(await msc.read(USER_DATA, 4)), 'abcd');
});

boardTest(test, "the vendor's example works from reset", PART, async ({ msc }) => {
  await msc.init();
  assert.equal([await msc.erasePage(USER_DATA), await msc.writeWord(USER_DATA, Uint8Array.of(8, 7, 6, 5))], [OK, OK]);
  sameBytes(await msc.read(USER_DATA, 4), '08070605');
  assert.is(await msc.massErase(), LOCKED);
});

boardTest(test, 'the user data page has its own lock, and outlives reboots and cuts', PART, async (board) => {
  const { msc } = board;
  await msc.setMiscLockWord(MscLock.USER_DATA);
  await msc.init();
  assert.equal([await msc.getSizeUserdata(), ...(await tryAll(msc, USER_DATA))], [4, ...Array(4).fill(LOCKED)]);
  await msc.setMiscLockWord(MscLock.MASS_ERASE);
  assert.equal(await tryAll(msc, USER_DATA), Array(4).fill(OK));
  board.power.cutAfter({ operations: 0, partial: 0.5 });
  await rejectsCode(msc.writeWord(USER_DATA, 'abcdefgh'), 'POWER_LOSS');
  await board.reboot();
  sameBytes(await msc.read(USER_DATA, 8), '61626364ffffffff');
  sameBytes(msc.userData.snapshot(0, 8), '61626364ffffffff');
});

test('the user data page can be moved and resized', async () => {
  await withBoard(
    { ...PART, threads: 'inline', controller: { msc: { userDataBase: 0x100, userDataSize: 512 } } },
    async ({ msc }) => {
      msc.userData.load(Uint8Array.of(7), 511);
      assert.equal([await msc.getSizeUserdata(), ...(await msc.read(0x2ff, 1))], [2, 7]);
    },
  );
  await rejectsCode(Board.start({ controller: { msc: { userDataSize: 100 } } }), 'BAD_INPUT', /multiple of 256/);
});

ready('a third write to a double word reports OK and does not take', async (msc) => {
  const statuses = [await msc.writeWord(BASE + 8, 'oooo'), await msc.writeWord(BASE + 12, 'oooo')];
  statuses.push(await msc.writeWord(BASE + 4, new Uint8Array(16)));
  assert.equal([statuses, await msc.getOverwrittenWords()], [[OK, OK, OK], [BASE + 8]]);
  sameBytes(await msc.read(BASE, 24), 'ffffffff000000006f6f6f6f6f6f6f6f00000000ffffffff');
  await msc.erasePage(BASE);
  await msc.writeWord(BASE + 8, 'abcd');
  sameBytes(await msc.read(BASE + 8, 4), '61626364');
});

ready('a stalled controller times out, and changes nothing', async (msc, board) => {
  const { BUSY } = MscStatusBit;
  assert.equal([await msc.waitStatus(BUSY, 0), await msc.waitStatus(BUSY, BUSY)], [OK, TIMEOUT]);
  await msc.setStalled(true);
  assert.equal([...(await tryAll(msc, BASE)), await msc.waitStatus(BUSY, 0)], Array(5).fill(TIMEOUT));
  assert.equal([board.flash.wear().writes, board.flash.wear().erases, await msc.getPendingInterrupts()], [0, 0, 0]);
  await msc.setStalled(false);
  assert.is(await msc.erasePage(BASE), OK);
});

boardTest(test, 'interrupts reach their handler before the call settles', PART, async ({ msc }) => {
  const { ERASE, WRITE, PWROFF } = MscInterrupt;
  const seen = [];
  msc.onInterrupt(async (flags) => {
    await msc.clearInterrupts(flags);
    seen.push(flags);
  });
  await msc.init();
  await msc.erasePage(BASE);
  await msc.writeWord(BASE, 'abcd');
  assert.equal(
    [await msc.getPendingInterrupts(), await msc.getEnabledPendingInterrupts(), seen],
    [ERASE | WRITE, 0, []],
  );
  await msc.enableInterrupts(ERASE | PWROFF);
  assert.equal(seen, [ERASE]);
  await msc.setPendingInterrupts(PWROFF);
  await msc.erasePage(BASE);
  assert.equal(seen, [ERASE, PWROFF, ERASE]);
  await msc.disableInterrupts(ERASE);
  await msc.erasePage(BASE);
  assert.equal([seen.length, await msc.getPendingInterrupts()], [3, ERASE | WRITE]);
});

test.run();
