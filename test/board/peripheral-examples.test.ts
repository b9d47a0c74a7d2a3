import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { run } from '../support/processes.js';

const test = suite('peripheral examples');

function outputOf(example) {
  const { status, stdout, stderr } = run(process.execPath, ['--import', 'tsx', `examples/${example}.ts`]);
  assert.is(status, 0, stderr);
  return stdout.trimEnd().split('\n');
}

test('uart-bridge sets five ports up, and routes between the layouts', () => {
  const lines = outputOf('uart-bridge');
  assert.equal(
    lines.slice(0, 11).map((line) => line.split(': ')[1]),
    ['OK', 'OK', 'OK', 'OK', 'OK', 'NOMODE', 'OK', 'NOBAUD', 'ENODEV', 'OK', 'OK'],
  );
  assert.equal(lines.slice(11, 15), [
    'port 1 sent AT+CSQ',
    'port 3 sent $GPGGA,123519',
    'stats 0: received 13, sent 0, framing errors 0',
    'stats 3: received 0, sent 13, framing errors 0',
  ]);
  assert.match(lines[15], /^stats 2: .* framing errors [1-9]/);
});

test('flash-controller provisions a part and locks its page', () => {
  assert.equal(outputOf('flash-controller'), [
    'serial number: OK',
    'erase of the locked serial number: LOCKED',
    'erase: OK',
    'unaligned write: UNALIGNED',
    'calibration by DMA: OK',
    'erase of the locked page: LOCKED',
    'the same through flashpage: EACCES',
    'after a reboot: SN-00042 gain=1.0375;',
    `3 interrupts in ${22_000 + 5 * 42.5} µs`,
  ]);
});

test.run();
