// Starts and ends the processes in which the recorder waits, before the firmware's main, to fork a boot.
import { type ChildProcess, spawn } from 'node:child_process';
import { BrownoutError, messageOf } from '../../base/errors.js';
import { IMAGE_PLACEHOLDER } from '../sweep/command-line.js';
import type { Program } from './program.js';
import { openRecorder } from './recorder.js';
import { FLASH_PATH } from './simulator.js';

const READY = 'ready\n';
const START_MILLISECONDS = 60_000;

function environmentOf({ flashTable, isNativeSim }: Program): NodeJS.ProcessEnv {
  const { LD_PRELOAD, ASAN_OPTIONS } = process.env;
  return {
    ...process.env,
    // The recorder is the fourth of the files that the process is given.
    LD_PRELOAD: ['/proc/self/fd/3', LD_PRELOAD].filter(Boolean).join(':'),
    // Symbols are then bound once, and not in every boot.
    LD_BIND_NOW: '1',
    ASAN_OPTIONS: ['verify_asan_link_order=0', ASAN_OPTIONS].filter(Boolean).join(':'),
    BROWNOUT_FLASH_TABLE: String(flashTable ?? 0),
    BROWNOUT_NATIVE_SIM: isNativeSim ? '1' : undefined,
  };
}

function untilReady(server: ChildProcess, { words: [name], bits }: Program): Promise<void> {
  const narrow = 'it is a 32-bit program, which this system does not run; build for native_sim/native/64';
  const timer = setTimeout(() => server.kill('SIGKILL'), START_MILLISECONDS);
  let [output, errors] = ['', ''];
  return new Promise<void>((resolve, reject) => {
    const fail = (reason: string): void =>
      reject(new BrownoutError('BAD_INPUT', `cannot start ${name} with the recorder: ${reason}`));
    server.stdout?.on('data', (chunk) => {
      output += chunk;
      if (output.endsWith(READY)) resolve();
    });
    server.stderr?.on('data', (chunk) => {
      errors += chunk;
    });
    server.on('error', (error: NodeJS.ErrnoException) =>
      fail(error.code === 'EACCES' ? 'it is not executable' : messageOf(error)),
    );
    server.on('close', () => {
      // What the kernel cannot run is handed to a shell, whose loader then refuses the recorder.
      if (bits === 32 && errors.includes('ELFCLASS32')) fail(narrow);
      else fail(errors.trim().split('\n')[0] || 'it ended before the recorder was loaded');
    });
  }).finally(() => clearTimeout(timer));
}

/** The fork servers of one sweep. Each ends when its standard input closes, and so also if this process is killed. */
export class ForkServers {
  readonly #servers: { readonly server: ChildProcess; readonly ended: Promise<unknown> }[] = [];
  readonly #signal: AbortSignal | undefined;

  constructor(signal: AbortSignal | undefined) {
    this.#signal = signal;
    // A worker that waits for a boot cannot be ended until its server is.
    signal?.addEventListener('abort', this.#stop);
  }

  /** Gives its process id, by which any thread can open a `Simulator` on it. */
  async start(program: Program): Promise<number> {
    const [name = '', ...args] = program.words.map((word) => word.replaceAll(IMAGE_PLACEHOLDER, FLASH_PATH));
    const recorder = await openRecorder(program.bits);
    try {
      this.#signal?.throwIfAborted();
      // Detached, so that Ctrl-C does not end a boot in a way that would look like a failure.
      const server = spawn(name, args, {
        stdio: ['pipe', 'pipe', 'pipe', recorder.fd],
        env: environmentOf(program),
        detached: true,
      });
      const ended = new Promise((resolve) => server.on('exit', resolve).on('error', resolve));
      this.#servers.push({ server, ended });
      await untilReady(server, program);
      return server.pid as number;
    } finally {
      await recorder.close();
    }
  }

  async close(): Promise<void> {
    this.#signal?.removeEventListener('abort', this.#stop);
    this.#stop();
    await Promise.all(this.#servers.map(({ ended }) => ended));
  }

  readonly #stop = (): void => {
    for (const { server } of this.#servers) for (const stream of server.stdio) stream?.destroy();
  };
}
