import { MessageChannel, type MessagePort, Worker } from 'node:worker_threads';
import { type Remote, wrap } from 'comlink';
import { BrownoutError, messageOf } from '../base/errors.js';
import { type Assignment, asEndpoint, type WorkerControl, type WorkerSeed } from './worker-control.js';

/** How long an actor may take to return to its event loop before its thread is ended by force. */
const HALT_MILLISECONDS = 2000;
/** A thread is slow to start, and tests start one board after another, so a stopped board's threads wait a moment. */
const PARKED_MILLISECONDS = 1000;

/** The supervisor's side of one worker thread. */
export class WorkerHandle {
  static readonly #parked = new Map<WorkerHandle, NodeJS.Timeout>();

  readonly #entry: string;
  readonly #worker: Worker;
  readonly #port: MessagePort;
  readonly #control: Remote<WorkerControl>;
  readonly #exitListeners = new Set<(cause: string) => void>();
  #onDeath: ((cause: string, threadId: number) => void) | undefined;
  #causeOfDeath: string | undefined;

  /** A parked worker with this entry, or a new one. */
  static take(entry: URL, onDeath: (cause: string, threadId: number) => void): WorkerHandle {
    const handle =
      [...WorkerHandle.#parked.keys()].find((parked) => parked.#entry === entry.href) ?? new WorkerHandle(entry);
    handle.#unpark();
    handle.#worker.ref();
    handle.#onDeath = onDeath;
    return handle;
  }

  private constructor(entry: URL) {
    const { port1, port2 } = new MessageChannel();
    const workerData: WorkerSeed = { brownoutControl: port2 };
    this.#entry = entry.href;
    // The parent's flags, such as its loaders or --input-type, would slow a worker down or stop it from starting.
    this.#worker = new Worker(entry, { workerData, transferList: [port2], execArgv: [] });
    this.#port = port1;
    this.#control = wrap<WorkerControl>(asEndpoint(port1));
    port1.unref();
    // Each of Node's own pipes adds listeners to the process's streams, and a board has enough threads to draw a warning.
    for (const name of ['stdout', 'stderr'] as const) {
      this.#worker[name]
        .unpipe(process[name])
        .on('data', (chunk: Buffer) => process[name].write(chunk))
        .resume();
    }
    const { threadId } = this.#worker;
    let crash: string | undefined;
    this.#worker.on('error', (error) => {
      crash = messageOf(error);
    });
    this.#worker.on('exit', (code) => this.#exited(crash ?? `exit code ${code}`, threadId));
  }

  get isAlive(): boolean {
    return this.#causeOfDeath === undefined;
  }

  async boot(assignment: Assignment): Promise<void> {
    const failure = await this.#unlessItDies(this.#control.boot(assignment));
    if (failure) throw new BrownoutError(...failure);
  }

  /** Afterwards the thread is idle or dead. */
  async halt(): Promise<void> {
    const deadline = setTimeout(() => this.terminate(), HALT_MILLISECONDS);
    await this.#unlessItDies(this.#control.halt()).catch(() => this.terminate());
    clearTimeout(deadline);
  }

  /** Keeps a halted worker for the next board, without keeping the process alive. */
  park(): void {
    if (!this.isAlive) return;
    this.#onDeath = undefined;
    this.#worker.unref();
    this.#port.unref();
    WorkerHandle.#parked.set(this, setTimeout(() => this.terminate(), PARKED_MILLISECONDS).unref());
  }

  async terminate(): Promise<void> {
    this.#unpark();
    await this.#worker.terminate();
  }

  #unpark(): void {
    clearTimeout(WorkerHandle.#parked.get(this));
    WorkerHandle.#parked.delete(this);
  }

  #exited(cause: string, threadId: number): void {
    this.#causeOfDeath = cause;
    this.#unpark();
    this.#port.close();
    this.#onDeath?.(cause, threadId);
    for (const listener of this.#exitListeners) listener(cause);
  }

  /** comlink would wait for ever on a dead thread. */
  #unlessItDies<Result>(call: Promise<Result>): Promise<Result> {
    return new Promise((resolve, reject) => {
      const fail = (cause: string): void => reject(new BrownoutError('ACTOR_DIED', `a thread died (${cause})`));
      if (this.#causeOfDeath !== undefined) fail(this.#causeOfDeath);
      this.#exitListeners.add(fail);
      call.then(resolve, reject).finally(() => this.#exitListeners.delete(fail));
    });
  }
}
