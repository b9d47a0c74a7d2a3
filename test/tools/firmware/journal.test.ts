import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { toHex } from 'brownout';
import { Flash, FlashArea } from 'brownout/flash';
import { sweep } from 'brownout/sweep';
import { Zms } from 'brownout/zms';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { formatJournal, readJournal } from '#dist/tools/firmware/journal-file.js';
import { rejectsCode, sameBytes } from '../../support/assertions.js';
import { needingFirmware, sweepFirmware } from '../../support/firmware.js';
import { scratchFolder } from '../../support/processes.js';

const test = suite('sweep: journals');

function fileWith(content) {
  const file = path.join(scratchFolder(), 'journal.txt');
  writeFileSync(file, content);
  return file;
}

const FLASH = 'brownout: flash 4x256 write-block 4';
const records = (...lines) => [FLASH, ...lines.map((line) => `brownout: ${line}`)].join('\n');

/** Journals in this form have been released, and must always be read. */
const VERSION_1 = `brownout: journal 1
brownout: flash 4x256 write-block 4 erase-value 0xff
brownout: load 0x100 64 01${'ff'.repeat(63)}
brownout: boot
brownout: console booting
brownout: write 0x0 68 ${'ab'.repeat(64)}
brownout: more cdcdcdcd
brownout: console brownout: erase 0x0 256
brownout: boot
brownout: erase 0x100 256
`;

test('a journal is read and written again as it was', async () => {
  const { journal } = await readJournal(fileWith(VERSION_1));
  assert.equal(
    journal.entries.map(({ kind, offset, size }) => [kind, offset, size]),
    [
      ['write', 0, 68],
      ['erase', 256, 256],
    ],
  );
  assert.is(journal.start[256], 1);
  assert.is(formatJournal(journal), VERSION_1);
});

test("records are found in a device's log, among its colours, times and stray bytes", async () => {
  const log = [
    '*** Booting ***\0\0',
    '\x1b[0m[00:00:00.010,000] <inf> brownout: write 0xFC000 8 DE AD BE EF\x1b[0m',
    'uart:~$ kernel uptime',
    '> brownout: more 00112233',
  ].join('\r\n');
  for (const content of [log, Buffer.from(`\ufeff${log}`, 'utf16le')]) {
    const { journal } = await readJournal(fileWith(content));
    assert.is(journal.entries[0].offset, 0xfc000);
    sameBytes(journal.entries[0].data, 'deadbeef00112233');
    assert.equal(journal.lines.at(-1), { text: 'uart:~$ kernel uptime', after: 1 });
  }
});

test('a journal that is incomplete, or not for this flash, is refused at its line', async () => {
  for (const [text, message] of [
    [records('write 0x0 8 00112233'), /line 2: the write has 8 hex digits, not 16/],
    [records('write 0x2 4 00112233'), /line 2: .*multiples of the write block/],
    [records('erase 0x400 256'), /line 2: .*offsets count from the start/],
    [records('more 00'), /line 2: "more" must follow/],
    [records('wrte 0 4 00112233'), /line 2: there is no record "wrte"/],
    [records('erase 0x0'), /line 2: .*"erase OFFSET SIZE"/],
    [records('erase 0 256', 'load 0 1 00'), /line 3: a load must come before/],
    [records('journal 2'), /line 2: .*version 2/],
    [`${records('erase 0 256')}\n--- 3 messages dropped ---`, /line 3: the log has dropped messages/],
    ['just a log', /no "brownout: write"/],
  ]) {
    await rejectsCode(readJournal(fileWith(text)), 'BAD_INPUT', message);
  }
  const journal = fileWith(records('write 0 4 00112233'));
  await rejectsCode(sweep({ journal }), 'BAD_INPUT', /no store that Brownout can read/);
});

test('a torn entry that Zephyr believes, though our scanner does not, is found by the model', async () => {
  const flash = new Flash({ size: 1024, pageSize: 256, writeBlockSize: 4 });
  const writes = [];
  flash.probe = {
    onOperation: ({ offset, data }) => data && writes.push(`write ${offset} ${data.length} ${toHex(data)}`),
  };
  const zms = new Zms(new FlashArea(flash), { recovery: 'zephyr' });
  zms.mount();
  // The last entry passes its CRC when only its first ten bytes are written.
  for (const id of [1, 2, 3, 0xc900ea00]) zms.write(id, '789:');
  const { groups } = await sweep({ journal: fileWith(records(...writes)), replay: `${writes.length - 1}:torn10` });
  assert.is(groups[0].symptom, 'zephyr-fails');
  assert.match(groups[0].knownFault.summary, /passes its 8-bit CRC by chance/);
});

needingFirmware(test)('values that are erased and then written again are lost in between', async () => {
  const journal = fileWith('');
  await sweepFirmware('nvs clear defaults', { boots: 2, saveJournal: journal, replay: '0:before' });
  const { groups } = await sweep({ journal, replay: '12:before' });
  assert.match(groups[0].detail, /^After the cut, id 0x1 is absent; from clean flash it is 01010101/);
});

needingFirmware(test)('a saved journal is swept later, with the firmware or by reading alone', async () => {
  const journal = fileWith('');
  const recorded = await sweepFirmware('nvs wipe', { saveJournal: journal, replay: '5:torn3' });
  const later = await sweepFirmware('nvs wipe', { journal, board: {}, replay: '5:torn3' });
  assert.is(recorded.failures, 1);
  assert.equal(later.groups, recorded.groups);

  const alone = await sweep({ journal, workers: 1 });
  assert.equal([alone.cuts, alone.failures, alone.scope.kind], [55, 0, 'model']);
  // An entry that is written before its value stands for bytes that are not there yet.
  const lines = readFileSync(journal, 'utf8').trimEnd().split('\n');
  const reversed = await sweep({
    journal: fileWith([...lines.slice(0, -2), ...lines.slice(-2).reverse()].join('\n')),
    workers: 1,
  });
  assert.is(
    reversed.groups[0].detail,
    'After the cut, id 0x4 is 04ffffff; from clean flash it is ffffffff or 04040404.',
  );
});

test.run();
