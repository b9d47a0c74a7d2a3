// A factory step on an EFR32MG24: write a serial number to the user data page, write calibration data to flash, and
// lock its page against the rest of the firmware.
import { Board, type BrownoutError, toText } from 'brownout';
import { MscInterrupt, MscLock, MscStatus } from 'brownout/peripherals';

const board = await Board.start({
  preset: 'efr32mg24',
  modules: [],
  controller: { flashpage: { regions: { calibration: 1 } } },
});
const { msc, flashpage } = board;
const USER_DATA = msc.userData.spec.baseAddress;
const { address, page } = await flashpage.region('calibration');

function report(step: string, status: MscStatus): void {
  console.log(`${step}: ${Object.entries(MscStatus).find(([, code]) => code === status)?.[0]}`);
}

let interrupts = 0;
msc.onInterrupt(async (flags) => {
  interrupts++;
  await msc.clearInterrupts(flags);
});
await msc.init();
await msc.enableInterrupts(MscInterrupt.ERASE | MscInterrupt.WRITE);

report('serial number', await msc.writeWord(USER_DATA, 'SN-00042'));
await msc.setMiscLockWord((await msc.getMiscLockWord()) | MscLock.USER_DATA);
report('erase of the locked serial number', await msc.erasePage(USER_DATA));

report('erase', await msc.erasePage(address));
report('unaligned write', await msc.writeWord(address + 2, 'gain'));
report('calibration by DMA', await msc.writeWordDma(0, address, 'gain=1.0375;'));

await msc.lockPage(page);
report('erase of the locked page', await msc.erasePage(address));
await flashpage.erase(page).catch((error: BrownoutError) => console.log(`the same through flashpage: ${error.code}`));

await board.reboot();
console.log(`after a reboot: ${toText(await msc.read(USER_DATA, 8))} ${toText(await flashpage.readAt(address, 12))}`);
console.log(`${interrupts} interrupts in ${board.clock.microseconds} µs`);
await board.stop();
