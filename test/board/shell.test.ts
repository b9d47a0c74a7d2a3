import { text } from 'node:stream/consumers';
import { toText } from 'brownout';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { boardTest } from '../support/boards.js';

const test = suite('shell');
const config = { secure: { warnInsecureKeys: false } };

async function check(board, exchanges) {
  for (const [command, answer] of exchanges) {
    const actual = await board.shell.run(command);
    if (typeof answer === 'string') assert.is(actual, answer, command);
    else assert.match(actual, answer, `${command} gave ${actual}`);
  }
}

boardTest(test, "settings commands have Zephyr's spelling", config, async (board) => {
  await check(board, [
    ['settings write string id/name "Boiler \\"room\\" é"', ''],
    ['settings write id/raw 00ff', ''],
    ['settings write u16 boots 0x1234', ''],
    ['kernel reboot', ''],
    ['settings read string id/name', 'Boiler "room" é'],
    ['settings read boots', /^00000000: 34 12 +\|4\. +\|$/],
    ['settings read u16 boots', '4660'],
    ['settings list id', 'id/name\nid/raw'],
    ['settings delete id/raw', ''],
    ['settings read id/raw', 'Setting not found'],
  ]);
  assert.is(toText(await board.settings.get('id/name')), 'Boiler "room" é');
});

boardTest(test, 'its, fcb, flash, ps and help answer', config, (board) =>
  check(board, [
    ['its set string 0x10 secret', ''],
    ['its get string 16', 'secret'],
    ['its info 16', 'size 6, capacity 6, flags 0'],
    ['protected get 16', /PSA_ERROR_DOES_NOT_EXIST/],
    ['its remove 16', ''],
    ['fcb append string hello', ''],
    ['fcb list', '0:0x8 "hello"'],
    ['fcb rotate', ''],
    ['fcb info', '30 sectors, 29 free; oldest 1, active 1 at 0x8'],
    ['flash program 1000 c0ffee', ''],
    ['flash read flash 0x1001 2', /^00001001: ff ee /],
    ['flash erase 1000', ''],
    ['flash read 1000', /^00001000: ff {3}/],
    ['flash_map list', /000fc000 {2}00004000 {2}storage_partition/],
    ['ps', /^actor +thread +priority +queued[\s\S]*\nits-transform +\d+ +7 +0 +\d+ +up/],
    ['help fcb', /fcb rotate +Erase the oldest sector/],
  ]),
);

boardTest(test, 'mistakes are explained and change nothing', config, async (board) => {
  await check(board, [
    ['frobnicate', /command not found; try help/],
    ['settings', /settings write \[TYPE\] NAME VALUE/],
    ['settings wrote a b', /unknown parameter: wrote/],
    ['settings write a', /usage: settings write/],
    ['settings write a xyz', /hex must be pairs/],
    ['settings write float a 1', /no value type float/],
    ['settings write string a "open', /quote " is not closed/],
    ['settings write string a ""', /cannot be empty/],
    ['its get seven', /UID must be a whole number/],
    ['flash read 200000 1', /the flash has 0x200000 bytes/],
    ['flash read rom 0 1', /no flash device rom/],
    [`settings write string a ${'x'.repeat(5000)}`, /4096 bytes; this one was dropped/],
  ]);
  assert.is(board.flash.wear().writes, 0);
});

boardTest(test, 'stored text cannot control the terminal', config, async (board) => {
  await board.settings.save('evil\x1b[2J', '\x1b]0;x\x07\r\nuart:~$ \u009b');
  await check(board, [['settings list', 'evil\\x1b[2J']]);
  await board.settings.save('v', '\x1b]0;x\x07\r\nuart:~$ \u009b');
  await check(board, [['settings read string v', '\\x1b]0;x\\x07\\x0d\\x0auart:~$ \\x9b']]);
});

boardTest(test, 'a terminal can edit, recall and abandon lines, and outlives resets', config, async (board) => {
  const terminal = board.shell.stream();
  const keys = [
    'settings write string a 1é\x7f2\r\n',
    'settings delete a\x03',
    'kernel reboot\n',
    'power cut 0\nsettings delete a\n',
    'settings read string a\r',
    '\x1b[A\r',
  ];
  terminal.end(keys.join(''));
  const screen = await text(terminal);
  assert.match(screen, /\*\*\* Rebooted \*\*\*[\s\S]*The power was cut/);
  assert.is(screen.split('\r\n12\r\n').length, 3);
});

test.run();
