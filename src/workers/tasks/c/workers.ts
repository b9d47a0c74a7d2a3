import { MessageChannel, Worker } from 'node:worker_threads';
import { BrownoutError, messageOf } from '../../../base/errors.js';
import type { Answer, Job, WorkerMessage, WorkerSeed } from './protocol.js';

const ENTRY = new URL('./worker.js', import.meta.url);

type Serve = (request: string, args: readonly unknown[]) => Promise<unknown>;
type Program = Pick<WorkerSeed, 'name' | 'setup' | 'hardware' | 'memory'>;

function answerTo(error: unknown): Answer {
  return { error: error instanceof BrownoutError ? [error.code, error.detail] : ['ACTOR_DIED', messageOf(error)] };
}

/** A worker thread with one instance of the program. It does one job at a time. */
class CWorker {
  readonly index: number;
  readonly #worker: Worker;
  #isRunning = false;
  #mustEnd = false;
  #job: { resolve(result: number): void; reject(error: Error): void } | undefined;

  constructor(seed: Omit<WorkerSeed, 'answers' | 'isAnswered'>, serve: Serve) {
    const { port1, port2 } = new MessageChannel();
    const isAnswered = new Int32Array(new SharedArrayBuffer(4));
    const workerData: WorkerSeed = { ...seed, answers: port2, isAnswered };
    const answer = (message: Answer): void => {
      this.#isRunning = true;
      port1.postMessage(message);
      Atomics.store(isAnswered, 0, 1);
      Atomics.notify(isAnswered, 0);
    };
    this.index = seed.index;
    this.#worker = new Worker(ENTRY, { workerData, transferList: [port2], execArgv: [] });
    // The one error that is expected here is the refusal of a program with an unknown import.
    this.#worker.on('error', (error: Error & Partial<BrownoutError>) => {
      this.#job?.reject(
        new BrownoutError(error.code === 'BAD_INPUT' ? error.code : 'ACTOR_DIED', error.detail ?? error.message),
      );
    });
    this.#worker.on('message', (message: WorkerMessage) => {
      this.#isRunning = false;
      if (this.#mustEnd) this.end();
      else if ('result' in message) this.#job?.resolve(message.result);
      else if ('fault' in message) this.#job?.reject(new BrownoutError('ACTOR_DIED', message.fault));
      else
        serve(message.request, message.args)
          .then((value) => ({ value }), answerTo)
          .then(answer);
    });
  }

  run(job: Job): Promise<number> {
    return new Promise((resolve, reject) => {
      this.#job = { resolve, reject };
      this.#isRunning = true;
      this.#worker.postMessage(job);
    });
  }

  /** One that is running may hold a page's lock. It ends at its next message, which is at most a slice away. */
  end(): void {
    this.#mustEnd = true;
    if (!this.#isRunning) void this.#worker.terminate();
  }
}

/** One boot's worker threads. Each of the program's threads takes one while it lives, and so does an interrupt. */
export class CWorkers {
  readonly #program: Program;
  readonly #serve: Serve;
  readonly #idle: CWorker[] = [];
  readonly #busy = new Map<number, CWorker>();
  #hasStarted = false;

  constructor(program: Program, serve: Serve) {
    this.#program = program;
    this.#serve = serve;
  }

  async run(job: Job): Promise<number> {
    // A zombie that was killed has left its worker waiting.
    this.#busy.get(job.pid)?.end();
    this.#busy.delete(job.pid);
    const worker = this.#idle.pop() ?? this.#start();
    this.#busy.set(job.pid, worker);
    try {
      return await worker.run(job);
    } finally {
      this.#busy.delete(job.pid);
      this.#idle.push(worker);
    }
  }

  end(): void {
    for (const worker of [...this.#idle, ...this.#busy.values()]) worker.end();
  }

  #start(): CWorker {
    const taken = [...this.#busy.values()].map((worker) => worker.index);
    let index = 0;
    while (taken.includes(index)) index++;
    const isFirst = !this.#hasStarted;
    this.#hasStarted = true;
    return new CWorker({ ...this.#program, index, isFirst }, this.#serve);
  }
}
