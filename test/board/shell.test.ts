import { text } from 'node:stream/consumers';
import { finished } from 'node:stream/promises';
import { setImmediate } from 'node:timers/promises';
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

boardTest(test, 'flash write and page_info answer as in Zephyr', config, (board) =>
  check(board, [
    ['flash write 1000 11223344 0xc0ffee', 'Write OK.\nVerified.'],
    ['flash read 1000 8', /^00001000: 44 33 22 11 ee ff c0 00 /],
    ['flash write flash 1008', /at least one WORD/],
    ['flash write 1008 100000000', /32 bits/],
    ['flash page_info flash 2345', 'Page for address 0x2345:\nstart offset: 0x2000\nsize: 4096\nindex: 2'],
  ]),
);

const withFiles = { modules: ['shell', 'fs'], preset: 'nrf52840', fs: { mounts: [{ path: '/lfs' }] } };

boardTest(test, 'fs read and trunc answer as in Zephyr', withFiles, (board) =>
  check(board, [
    ['fs write string /lfs/a 0123456789abcdefXY', ''],
    ['fs read /lfs/a 16', 'File size: 18\n00000000  30 31 32 33 34 35 36 37 38 39 61 62 63 64 65 66  0123456789abcdef'],
    ['fs read /lfs/a 0 0x10', /^File size: 18\n00000010 {2}58 59 +XY$/],
    ['fs trunc /lfs/a 2', ''],
    ['fs trunc /lfs/a 3', ''],
    ['fs read /lfs/a', /^File size: 3\n00000000 {2}30 31 00 +01\.$/],
    ['fs trunc /lfs/a', ''],
    ['fs read /lfs/a', 'File size: 0'],
    ['fs trunc /lfs/b', /ENOENT/],
  ]),
);

boardTest(test, 'the cursor keys edit anywhere in a line', config, async (board) => {
  const start = 'settings write string a';
  const edits = [
    [`${start} 13\x1b[D2\x1b[C4`, '1234'],
    [`${start.slice(1)} 1\x1b[Hs\x1b[F2`, '12'],
    [`x${start} é1\x01\x1b[3~\x05\x02\x7f`, '1'],
    [`nonsense\x15${start} wrong\x17right`, 'right'],
    [`${start} old\x1b[1;5D\x0bnew`, 'new'],
    [`${start} dra\x1b[A\x1b[Bft`, 'draft'],
    ['sett\twr\tstring a completed', 'completed'],
    ['\tsettings\twrite \tstring\ta\ttabs', 'tabs'],
  ];
  for (const [keys, value] of edits) {
    await board.shell.run(keys);
    assert.is(toText(await board.settings.get('a')), value);
  }
});

boardTest(
  test,
  'Tab completes names and paths for someone who waits, and lists the choices',
  withFiles,
  async (board) => {
    await board.fs.mkdir('/lfs/logs');
    await board.fs.writeFile('/lfs/logs/boot one', 'first');
    const terminal = board.shell.stream();
    for (const keys of ['fs m\t', '\x15fs c\t', '/\t', 'l\t', '\t']) terminal.write(keys);
    assert.match(await text(terminal.end('\r')), /mkdir {2}mv\r\n.*cat \/lfs\/logs\/boot\\ one \r\nfirst\r\n/);
  },
);

boardTest(test, 'exit ends a terminal, and so does a failure if it is asked to', config, async (board) => {
  const script = (stop) => `settings write u8 a 1\n# a comment's fine\n${stop}\nsettings write u8 a 2\n`;
  for (const stop of ['exit', 'settings wrote', 'settings read b', 'settings write u8 a 999']) {
    const terminal = board.shell.stream(undefined, { stopOnError: stop !== 'exit' });
    terminal.write(script(stop));
    assert.match(await text(terminal), stop);
    assert.equal([...(await board.settings.get('a'))], [1]);
  }
});

boardTest(test, 'an answer waits for what is done after its line', config, async (board) => {
  let screen = '';
  const seenMeanwhile = [];
  const terminal = board.shell.stream(async () => {
    await setImmediate();
    seenMeanwhile.push(screen);
  });
  terminal.on('data', (chunk) => {
    screen += chunk;
  });
  await finished(terminal.end('kernel uptime\n'));
  assert.equal(seenMeanwhile, ['uart:~$ ']);
  assert.match(screen, 'Uptime');
});

test.run();
