// The shell's UART over TCP: raw bytes both ways, as a serial-to-network adapter gives them.
import { once } from 'node:events';
import { type AddressInfo, createServer, type Server, type Socket } from 'node:net';
import { Transform } from 'node:stream';
import { finished, pipeline } from 'node:stream/promises';
import { BrownoutError, messageOf } from '../base/errors.js';
import type { ShellClient } from '../board/clients/shell.js';

const LOOPBACK = '127.0.0.1';
const MAX_PORT = 0xffff;
/** One at the terminal, and the rest waiting. */
const MAX_CLIENTS = 16;
const KEEP_ALIVE_MILLISECONDS = 30_000;
const CONTROL_C = '\x03';

export interface ListenAddress {
  readonly host: string;
  readonly port: number;
}

/** `PORT`, `HOST:PORT` or `[IPV6]:PORT`. */
export function parseListenAddress(text: string): ListenAddress {
  const [, bracketed, plain, port] = /^(?:(?:\[(.+)\]|([^:[\]]+)):)?(\d+)$/.exec(text) ?? [];
  if (Number(port) <= MAX_PORT) return { host: bracketed ?? plain ?? LOOPBACK, port: Number(port) };
  throw new BrownoutError(
    'BAD_INPUT',
    `--listen takes PORT or HOST:PORT, with a port up to ${MAX_PORT}, not "${text}"`,
  );
}

/** Any web page can make a browser post to a loopback port, and the lines of that request must not run as commands. */
function withoutHttp(): Transform {
  let isFirst = true;
  return new Transform({
    transform(chunk: Buffer, _encoding, done) {
      const isHttp = isFirst && /^[A-Z]{3,7} \//.test(chunk.toString('latin1', 0, 9));
      isFirst = false;
      done(isHttp ? new Error('an HTTP request') : null, chunk);
    },
  });
}

/** A UART has one far end, so clients take turns. */
export class ShellServer {
  readonly #shell: ShellClient;
  readonly #afterLine: () => Promise<void>;
  readonly #server: Server;
  readonly #clients = new Set<Socket>();
  readonly #failures: unknown[] = [];
  #turn: Promise<void> = Promise.resolve();

  constructor(shell: ShellClient, afterLine: () => Promise<void>) {
    this.#shell = shell;
    this.#afterLine = afterLine;
    // Half open, so that a client that has sent its last command still gets the answers.
    const options = {
      allowHalfOpen: true,
      noDelay: true,
      keepAlive: true,
      keepAliveInitialDelay: KEEP_ALIVE_MILLISECONDS,
    };
    this.#server = createServer(options, (socket) => this.#admit(socket));
    this.#server.maxConnections = MAX_CLIENTS;
  }

  async listen({ host, port }: ListenAddress): Promise<AddressInfo> {
    try {
      await once(this.#server.listen(port, host), 'listening');
    } catch (error) {
      throw new BrownoutError('BAD_INPUT', `cannot listen on ${host}:${port}: ${messageOf(error)}`);
    }
    return this.#server.address() as AddressInfo;
  }

  /** Serves until `close`. It fails if the board or `afterLine` does; no client can make it fail. */
  async serve(): Promise<void> {
    await once(this.#server, 'close');
    await this.#turn;
    if (this.#failures.length > 0) throw this.#failures[0];
  }

  readonly close = (): void => {
    this.#server.close();
    for (const socket of this.#clients) socket.destroy();
  };

  #admit(socket: Socket): void {
    // A client that breaks off is no error of the server's.
    socket.on('error', () => socket.destroy());
    if (this.#clients.size > 0) socket.write('*** Waiting for another client to leave ***\r\n');
    this.#clients.add(socket);
    this.#turn = this.#turn.then(() => this.#attend(socket)).catch((error: unknown) => this.#fail(error));
  }

  async #attend(socket: Socket): Promise<void> {
    const afterLine = (): Promise<void> => this.#afterLine().catch((error: unknown) => this.#fail(error));
    // After `exit` the client is sent away, even if it would keep its half of the connection open.
    socket.once('finish', () => socket.destroy());
    await pipeline(socket, withoutHttp(), this.#shell.stream(afterLine), socket).catch(() => socket.destroy());
    this.#clients.delete(socket);
    // What this client left half typed must not become the start of the next one's command.
    await finished(this.#shell.stream(afterLine).end(CONTROL_C).resume());
  }

  #fail(error: unknown): void {
    this.#failures.push(error);
    this.close();
  }
}
