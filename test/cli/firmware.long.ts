import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { BOARD_FLAGS, firmwareBinary, needingFirmware } from '../support/firmware.js';
import { brownout, CLI, scratchFolder } from '../support/processes.js';

const all = suite('the command: sweep --firmware');
const test = needingFirmware(all);

const DEVICETREE = `/dts-v1/;
/ {
  #address-cells = <1>;
  #size-cells = <1>;
  chosen { zephyr,flash = &flash0; };
  flash-controller@0 {
    compatible = "zephyr,sim-flash";
    reg = <0 1024>;
    #address-cells = <1>;
    #size-cells = <1>;
    flash0: flash@0 {
      compatible = "soc-nv-flash";
      reg = <0 1024>;
      erase-block-size = <256>;
      write-block-size = <4>;
      partitions {
        compatible = "fixed-partitions";
        #address-cells = <1>;
        #size-cells = <1>;
        storage_partition: partition@0 { reg = <0 1024>; };
      };
    };
  };
};`;

test("a build folder is all that it needs, and the user's flash file is only read", () => {
  const cwd = scratchFolder();
  mkdirSync(path.join(cwd, 'build/zephyr'), { recursive: true });
  writeFileSync(path.join(cwd, 'build/zephyr/zephyr.dts'), DEVICETREE);
  writeFileSync(path.join(cwd, 'build/zephyr/.config'), 'CONFIG_BOARD="nrf52840dk"\n');
  const flash = Buffer.alloc(1024, 0xff).fill(Buffer.from('29000000d6ffffff', 'hex'), 0, 8);
  writeFileSync(path.join(cwd, 'flash.bin'), flash);
  const args = ['sweep', '--build-dir', 'build', '--firmware', '--image', 'flash.bin', '--workers', '1'];
  const refusal = brownout(args, { cwd });
  assert.equal([refusal.status, /cross-compiled for nrf52840dk/.test(refusal.stderr)], [2, true]);

  copyFileSync(firmwareBinary(), path.join(cwd, 'build/zephyr/zephyr.exe'));
  const { status, stdout } = brownout([...args, '--fail-on', 'corrupt', '--images', 'out'], { cwd });
  assert.is(status, 1);
  assert.match(stdout, /before the cut:\s+booting\s+count 41\s+saving 42\s+The console after the reboot:/);
  assert.match(stdout, 'build/zephyr/zephyr.exe --flash=out/cut-0-torn1.bin -no-rt -stop_at=2');
  assert.equal(readFileSync(path.join(cwd, 'flash.bin')), flash);
});

/** The processes whose command line has this word. */
function processesWith(word) {
  return readdirSync('/proc').filter((name) => {
    try {
      return /^\d+$/.test(name) && readFileSync(`/proc/${name}/cmdline`, 'utf8').split('\0').includes(word);
    } catch {
      return false;
    }
  });
}

for (const signal of ['SIGINT', 'SIGKILL']) {
  test(`${signal} in the middle of a boot leaves no process and no temporary file`, async () => {
    const temporary = scratchFolder();
    const word = path.basename(temporary);
    const firmware = `${firmwareBinary()} count broken sleep ${word} --flash={}`;
    const args = [CLI, 'sweep', '--firmware', firmware, ...BOARD_FLAGS, '--timeout', '3600'];
    const command = spawn(process.execPath, args, { env: { ...process.env, TMPDIR: temporary }, stdio: 'inherit' });
    const ended = once(command, 'exit');
    // The fork server, and its boot.
    while (processesWith(word).length < 2 && command.exitCode === null) await setTimeout(100);
    command.kill(signal);
    assert.equal(await ended, [null, signal]);
    for (let tries = 0; tries < 300 && processesWith(word).length > 0; tries++) await setTimeout(100);
    assert.equal([processesWith(word), readdirSync(temporary)], [[], []]);
  });
}

all.run();
