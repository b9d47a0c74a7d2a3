import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { createInterface } from 'node:readline';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { brownout, CLI, ROOT, scratchFolder } from '../support/processes.js';

const test = suite('brownout run, for C');
const cwd = scratchFolder();

/** One program, whose first key picks how it ends. */
writeFileSync(
  path.join(cwd, 'endings.c'),
  `#include <stdio.h>
#include <stdlib.h>
#include "periph/pm.h"
#include "periph/uart.h"
#include "ztimer.h"
static int try_masked(mutex_t *m) { unsigned s = irq_disable(); int got = mutex_trylock(m); irq_restore(s); return got; }
int main(void) {
  mutex_t never = MUTEX_INIT_LOCKED;
  int key = getchar();
  if (key == 'a') *(volatile int *)0 = 1;
  if (key == 'e') exit(7);
  if (key == 'r') { puts("rebooting"); pm_reboot(); }
  if (key == 'd') { uart_init(0, 115200, NULL, NULL); mutex_lock(&never); }
  if (key == 'p') { ztimer_mutex_unlock(ZTIMER_MSEC, &(ztimer_t){0}, 300, &never); while (!try_masked(&never)) {} }
  while (key == 't') { ztimer_sleep(ZTIMER_SEC, 3600); puts("hour"); }
  puts("done");
}
`,
);

function run(input, ...args) {
  const { status, stdout, stderr } = brownout(['run', ...args], { cwd, input });
  return [status, stdout + stderr];
}
const end = (input, ...flags) => run(input, 'endings.c', '--api', 'riot', ...flags);

test('a fault, a status and a deadlock each give exit 1 and one message', () => {
  const trap = 'brownout: ACTOR_DIED: program failed: main at endings.c:10 writes through a null pointer\n';
  assert.equal(end('a'), [1, trap]);
  assert.equal(end('e'), [1, 'brownout: the program ended with status 7\n']);
  assert.match(end('d').join(), /^1,brownout: EDEADLK: main has not returned.*program waits for mutex/);
});

test('input is kept across pm_reboot, and --for ends a program that never would', () => {
  assert.equal(end('r\nx'), [0, 'rebooting\ndone\n']);
  assert.equal(end('t', '--for', '150min'), [0, 'hour\nhour\n']);
});

test('a loop that has spent its fuel still waits for its timer, although it masks interrupts at times', () => {
  assert.equal(end('p', '--fuel', '100000'), [0, 'done\n']);
});

test('input that comes line by line is answered while it stays open', async () => {
  const logger = path.join(ROOT, 'examples/c/uart-logger.c');
  const child = spawn(process.execPath, [CLI, 'run', logger, '--api', 'riot']);
  const exited = once(child, 'exit');
  let answers = 0;
  for await (const _ of createInterface(child.stdout)) {
    if (++answers <= 20) child.stdin.write('line\n');
    else child.stdin.end();
  }
  assert.equal([answers, await exited], [21, [0, null]]);
});

test('a .wasm runs, and so does a main on another API', () => {
  const source = '#include <zephyr/kernel.h>\nint main(void) { for (;;) { k_msleep(400); printk("tick\\n"); } }\n';
  writeFileSync(path.join(cwd, 'tick.c'), source);
  assert.is(brownout(['cc', 'tick.c', '--api', 'zephyr', '-o', 'tick.wasm'], { cwd }).status, 0);
  assert.equal(run('', 'tick.wasm', '--for', '1s'), [0, 'tick\ntick\n']);
});

test('bad input gives exit 2', () => {
  writeFileSync(path.join(cwd, 'unknown.c'), 'int absent(void);\nint main(void) { return absent(); }\n');
  writeFileSync(path.join(cwd, 'no-main.c'), 'int store_mount(void) { return 0; }\n');
  assert.match(run('', 'unknown.c').join(), /^2,.*calls absent, which neither/);
  assert.match(run('', 'no-main.c').join(), /^2,.*has no main/);
  assert.match(end('', '--threads', 'inline').join(), /^2,.*cannot run with threads: 'inline'/);
  assert.match(end('', '--for', 'long').join(), /^2,.*--for must be a time/);
});

test.run();
