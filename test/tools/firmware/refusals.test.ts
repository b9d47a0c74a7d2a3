import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { sweep } from 'brownout/sweep';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { OutputChecks } from '#dist/tools/firmware/output-checks.js';
import { rejectsCode } from '../../support/assertions.js';
import { BOARD, firmwareBinary, firmwareCommand, needingFirmware, sweepFirmware } from '../../support/firmware.js';
import { scratchFolder } from '../../support/processes.js';

const all = suite('sweep: firmware that is refused');
const test = needingFirmware(all);

const refused = (promise, message) => rejectsCode(promise, 'BAD_INPUT', message);

/** A copy of the firmware with some of its bytes changed. */
function altered(change) {
  const file = path.join(scratchFolder(), 'altered');
  writeFileSync(file, change(readFileSync(firmwareBinary())), { mode: 0o755 });
  return file;
}

test('a firmware that fails on uncut flash judges no cut', async () => {
  await refused(sweepFirmware('count broken crash'), /control run.*crashes with SIGABRT.*"booting"/);
  await refused(sweepFirmware('count broken flood'), /control run.*never ends \(endless output\)/);
  await refused(sweepFirmware('count', { check: firmwareCommand('count broken error') }), /control run.*mount failed/);
  await refused(sweepFirmware('count', { expect: 'absent' }), /control run.*matches \/absent\//);
});

test('two runs that differ leave nothing to compare', () =>
  refused(sweepFirmware('count random'), /two runs of firmware .* differ from operation 0 on/));

test('a journal must have operations, and account for the flash file', async () => {
  await refused(sweepFirmware('count read-only'), /nothing to cut.*"saved"/);
  await refused(sweepFirmware('count bypass'), /do not explain, at 0x300/);
  await refused(
    sweepFirmware('reformat', { board: { flash: { size: 1024, pageSize: 512 } } }),
    /erases take whole pages/,
  );
  await refused(sweepFirmware('count', { board: {} }), /has 1024 bytes, not 2097152/);
});

test('a program that cannot be recorded gets one line with the reason', async () => {
  const renamed = (bytes) =>
    Buffer.from(bytes.toString('latin1').replaceAll('flash_sim_api', 'other_sim_api'), 'latin1');
  for (const [program, message] of [
    [firmwareBinary('-s'), /is stripped/],
    [altered(renamed), /has no flash simulator/],
    [altered((bytes) => bytes.fill(94, 18, 19)), /cross-compiled/],
    [altered((bytes) => bytes.subarray(0, 3000)), /damaged or incomplete/],
    [altered(() => '#!/bin/sh\n'), /not an ELF program/],
    ['./no-such-firmware', /no such program/],
  ]) {
    const error = await refused(sweep({ firmware: [program, '--flash={}'], board: BOARD }), message);
    assert.not.match(error.message, '\n');
  }
});

test('without a compiler, the recorder says that it needs one', async () => {
  const firmware = firmwareCommand('count');
  const usual = { ...process.env };
  Object.assign(process.env, { CC: 'no-such-compiler', BROWNOUT_CACHE: scratchFolder() });
  try {
    await refused(sweep({ firmware, board: BOARD }), /needs a C compiler.*no-such-compiler/);
  } finally {
    for (const name of ['CC', 'BROWNOUT_CACHE']) delete process.env[name];
    Object.assign(process.env, usual);
  }
});

test('options that would hide the cuts, or change a file of the user, are refused', async () => {
  await refused(sweepFirmware('count -flash_erase'), /would ignore the flash of each cut/);
  await refused(sweepFirmware('count --flash=mine.bin'), /would change a flash file of yours/);
  await refused(sweepFirmware('count', { faults: ['ecc'] }), /faults does not go with a firmware/);
  await refused(sweepFirmware('count', { failOn: '(' }), /failOn must be a regular expression/);
  await refused(sweep({ firmware: true }), /needs --build-dir/);
  await refused(sweep({ expect: 'ok' }), /goes only with firmware or exec/);
});

all('errors are told from other lines, and from each other but for times and addresses', () => {
  const errorsIn = (...lines) => [...new OutputChecks({ ignore: 'radio' }).errorsIn(lines).keys()];
  const harmless = [
    '<dbg> nvs: err 3',
    'skipping a corrupt record',
    'interrupt 7',
    'mount: 0',
    'radio failed',
    'stderr',
  ];
  assert.equal(errorsIn(...harmless), []);
  const errors = ['E: no superblock', 'nvs_mount: 1', 'load rc=-5', 'load rc=-2', 'store corrupt', 'init_failed'];
  assert.is(errorsIn(...errors).length, errors.length);
  assert.equal(errorsIn('[00:01.5] <err> bad CRC at 0x1f0', '[00:02.0] <err> bad CRC at fe8'), ['<err> bad CRC at N']);
  assert.equal(errorsIn('errors: 0', 'errors: 12'), ['errors: 0', 'errors: N']);
});

all.run();
