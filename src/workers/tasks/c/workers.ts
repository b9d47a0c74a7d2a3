// The actor's side of a C task's worker threads. worker.ts is what runs on each.
import { MessageChannel, type MessagePort, Worker } from 'node:worker_threads';
import { BrownoutError, messageOf } from '../../../base/errors.js';
import { newSharedMemory } from '../../../guest/riot/shared-memory.js';
import { boardWasReset } from '../../../kernel/scheduler.js';
import { type Answer, answerTo, type Job, type WorkerMessage, type WorkerSeed } from './protocol.js';

const ENTRY = new URL('./worker.js', import.meta.url);

export type Serve = (request: string, args: readonly unknown[]) => Promise<unknown>;
type Program = Pick<WorkerSeed, 'name' | 'setup' | 'buffers'>;

interface Assignment {
  readonly pid: number;
  serve: Serve;
  settle(answer: Answer): void;
}

/** A worker thread with one instance of the program. It does one job at a time. */
class CWorker {
  assignment: Assignment | undefined;
  readonly #worker: Worker;
  readonly #answers: MessagePort;
  readonly #isAnswered = new Int32Array(new SharedArrayBuffer(4));
  /** The request that the worker is waiting on. */
  #open: WorkerMessage | undefined;
  #ended: Promise<unknown> = Promise.resolve();
  /** Why the worker cannot run, as when the program has an unknown import. */
  #refusal: Answer | undefined;

  constructor(seed: Omit<WorkerSeed, 'answers' | 'isAnswered'>) {
    const { port1, port2 } = new MessageChannel();
    const workerData: WorkerSeed = { ...seed, answers: port2, isAnswered: this.#isAnswered };
    this.#answers = port1;
    this.#worker = new Worker(ENTRY, { workerData, transferList: [port2], execArgv: [] });
    this.#worker.on('message', (message: WorkerMessage) => this.#take(message));
    this.#worker.on('error', (error: Error & Partial<BrownoutError>) => {
      this.#refusal = {
        error: error.detail && error.code ? [error.code, error.detail] : ['ACTOR_DIED', messageOf(error)],
      };
      this.#take(this.#refusal);
    });
  }

  async run(job: Job, serve: Serve): Promise<number> {
    const ended = new Promise<Answer>((settle) => {
      this.assignment = { pid: job.pid, serve, settle };
    });
    this.#ended = ended;
    if (this.#refusal) this.#take(this.#refusal);
    else this.#worker.postMessage(job);
    const answer = await ended;
    if ('error' in answer) throw new BrownoutError(...answer.error);
    return answer.value as number;
  }

  /** Fails the C's open request or its next one, which is at most a slice away. Settles when its job has ended. */
  abort(): Promise<unknown> {
    if (this.assignment) this.assignment.serve = () => Promise.reject(boardWasReset());
    if (this.#open) this.#take(this.#open);
    return this.#ended;
  }

  #take(message: WorkerMessage): void {
    if (!('request' in message)) {
      this.assignment?.settle(message);
      this.assignment = undefined;
      return;
    }
    this.#open = message;
    const send = (answer: Answer): void => {
      if (this.#open !== message) return;
      this.#open = undefined;
      this.#answers.postMessage(answer);
      Atomics.store(this.#isAnswered, 0, 1);
      Atomics.notify(this.#isAnswered, 0);
    };
    void this.assignment
      ?.serve(message.request, message.args)
      .then((value) => ({ value }), answerTo)
      .then(send);
  }
}

/** A program's worker threads. Each of its threads takes one while it lives, and so does an interrupt. */
export class CWorkers {
  readonly #seed: Omit<WorkerSeed, 'answers' | 'isAnswered' | 'index'>;
  readonly #workers: CWorker[] = [];

  constructor(program: Program) {
    this.#seed = { ...program, memory: newSharedMemory() };
  }

  /** After `abort`, the next job goes to the first worker, which is the one that can boot. */
  run(job: Job, serve: Serve): Promise<number> {
    const idle = this.#workers.find(({ assignment }) => !assignment);
    const worker = idle ?? new CWorker({ ...this.#seed, index: this.#workers.length });
    if (!idle) this.#workers.push(worker);
    return worker.run(job, serve);
  }

  /** Ends the job of one thread, or all jobs. */
  async abort(pid?: number): Promise<void> {
    const chosen = this.#workers.filter(({ assignment }) => pid === undefined || assignment?.pid === pid);
    await Promise.all(chosen.map((worker) => worker.abort()));
  }
}
