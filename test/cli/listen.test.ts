// Each test starts its own server on a free loopback port, and talks only to that.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, rmSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { connect } from 'node:net';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { parseListenAddress } from '#dist/cli/shell-server.js';
import { throwsCode } from '../support/assertions.js';
import { brownout, CLI, run, scratchFolder } from '../support/processes.js';
import { needing } from '../support/programs.js';

const test = suite('console --listen');
const withSocat = needing(test, 'socat');

/** Gives the exit code and standard error, once `body` is done and the server has been told to stop. */
async function withServer(args, body) {
  const child = spawn(process.execPath, [CLI, 'console', '--listen', '0', ...args], { timeout: 240_000 });
  const closed = once(child, 'close');
  let stderr = '';
  child.stderr.on('data', (chunk) => (stderr += chunk));
  try {
    const [banner] = await Promise.race([once(child.stdout, 'data'), closed]);
    const [, port] = /^UART 0 is at 127\.0\.0\.1:(\d+)\./.exec(banner) ?? assert.unreachable(stderr);
    await body(Number(port), closed);
  } finally {
    child.kill('SIGINT');
  }
  const [status] = await closed;
  return { status, stderr };
}

const socat = (port, input) => run('socat', ['-t', '200', '-', `TCP:127.0.0.1:${port}`], { input }).stdout;
const CLEAN_EXIT = { status: 0, stderr: '' };

/** A client that stays connected. */
function dial(port) {
  const socket = connect(port, '127.0.0.1').on('error', () => undefined);
  let screen = '';
  socket.on('data', (chunk) => (screen += chunk));
  const sees = async (text) => {
    while (!screen.includes(text)) await once(socket, 'data');
  };
  return { socket, sees };
}

withSocat('socat runs commands, over a reboot, and the image is kept', async () => {
  const image = path.join(scratchFolder(), 'flash.bin');
  const exit = await withServer(['--image', image], async (port) => {
    assert.is(socat(port, 'gpio set 3 1\r\n'), 'uart:~$ gpio set 3 1\r\nuart:~$ ');
    assert.match(socat(port, 'gpio get 3\n'), '\r\n1\r\n');
    assert.match(socat(port, 'settings write string a/b kept\nkernel reboot\ngpio get 3\n'), /Rebooted.*\r\n0\r\n/s);
  });
  assert.equal(exit, CLEAN_EXIT);
  const input = 'settings read string a/b\n';
  assert.match(brownout(['console', '--threads', 'inline', '--image', image], { input }).stdout, '\nkept\n');
});

withSocat('socat makes a serial device of it', async () => {
  const link = path.join(scratchFolder(), 'ttyBROWNOUT');
  await withServer(['--threads', 'inline'], async (port) => {
    const bridge = spawn('socat', [`PTY,link=${link},rawer`, `TCP:127.0.0.1:${port}`], { timeout: 240_000 });
    try {
      while (!existsSync(link) && bridge.exitCode === null) await sleep(20);
      const device = await open(link, 'r+');
      await device.write('gpio set 0 1\rgpio get 0\r');
      let screen = '';
      while (!/get 0\r\n.*\r\n/.test(screen)) {
        const { buffer, bytesRead } = await device.read();
        assert.ok(bytesRead > 0);
        screen += buffer.toString('utf8', 0, bytesRead);
      }
      await device.close();
      assert.match(screen, 'gpio get 0\r\n1\r\n');
    } finally {
      bridge.kill();
    }
  });
});

withSocat('rude clients do not harm the board', async () => {
  const exit = await withServer(['--threads', 'inline'], async (port) => {
    const check = () => assert.match(socat(port, 'gpio get 1\n'), /uart:~\$ gpio get 1\r\n1\r\nuart:~\$ $/);
    socat(port, 'gpio set 1 1\n');

    socat(port, 'gpio set 1 0');
    assert.not.match(socat(port, '\n'), 'gpio');
    check();

    assert.match(socat(port, `${'x'.repeat(2_000_000)}\n`), /a line may have 4096 bytes/);
    assert.is(socat(port, 'gpio get 1\n'.repeat(2000)).split('\r\n1\r\n').length, 2001);
    check();

    // It floods, never reads, and vanishes.
    const flooder = dial(port);
    await flooder.sees('$');
    flooder.socket.pause().write('help\n'.repeat(100_000));
    await sleep(200);
    flooder.socket.resetAndDestroy();
    check();

    const browser = dial(port);
    browser.socket.write('POST / HTTP/1.1\r\nHost: localhost\r\n\r\ngpio set 1 0\n');
    await new Promise((resolve) => browser.socket.on('close', resolve));
    check();
  });
  assert.equal(exit, CLEAN_EXIT);
});

test('clients take turns, and the server stops with some connected', async () => {
  const exit = await withServer(['--threads', 'inline'], async (port) => {
    const first = dial(port);
    await first.sees('$');
    const [quitter, second] = [dial(port), dial(port)];
    await Promise.all([quitter.sees('Waiting'), second.sees('Waiting')]);
    quitter.socket.resetAndDestroy();
    second.socket.write('gpio get 2\n');
    first.socket.end('gpio set 2 1\n');
    await second.sees('gpio get 2\r\n1\r\n');
    await dial(port).sees('Waiting');
    const taken = brownout(['console', '--threads', 'inline', '--listen', String(port)]);
    assert.equal([taken.status, /cannot listen on 127.0.0.1:\d+: .*in use/.test(taken.stderr)], [2, true]);
  });
  assert.equal(exit, CLEAN_EXIT);
});

test('an image that can no longer be saved ends the server', async () => {
  const folder = scratchFolder();
  const exit = await withServer(
    ['--threads', 'inline', '--image', path.join(folder, 'a.bin')],
    async (port, closed) => {
      rmSync(folder, { recursive: true });
      dial(port).socket.write('settings write string a b\n');
      await closed;
    },
  );
  assert.equal([exit.status, /a\.bin/.test(exit.stderr)], [2, true]);
});

test('the address is loopback unless a host is given', () => {
  assert.equal(['4000', 'localhost:1', '[::1]:2'].map(parseListenAddress), [
    { host: '127.0.0.1', port: 4000 },
    { host: 'localhost', port: 1 },
    { host: '::1', port: 2 },
  ]);
  for (const text of ['', ':80', '65536', 'x', '-1', '::1:2']) throwsCode(() => parseListenAddress(text), 'BAD_INPUT');
});

test('exit sends a client away, and the next is served', async () => {
  const exit = await withServer(['--threads', 'inline'], async (port) => {
    const { socket } = dial(port);
    socket.write('exit\rgpio set 3 1\r');
    await once(socket, 'close');
    const next = dial(port);
    next.socket.write('gpio get 3\r');
    await next.sees('\r\n0\r\n');
  });
  assert.equal(exit, CLEAN_EXIT);
});

test.run();
