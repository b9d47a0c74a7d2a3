// The actor that hosts a C program. The kernel has it run `main`, threads and callbacks, each on a worker thread.
import { isDeepStrictEqual } from 'node:util';
import { refuse } from '../../../base/errors.js';
import { newSharedMemory } from '../../../guest/riot/shared-memory.js';
import { INTERRUPT_PID } from '../../../kernel/riot/thread.js';
import { type ActorContext, defineActor } from '../../context.js';
import { TASK_ENTRY } from '../define.js';
import { TaskServices } from '../services.js';
import { C_TASK_ACTOR } from './names.js';
import type { Job } from './protocol.js';
import { type CTaskOptions, Requests } from './requests.js';
import { CWorkers } from './workers.js';

/** What a loop that only polls may ask for. */
const POLLS = ['compute', 'countInput'];

export interface CTaskStatus {
  /** The ports whose bytes it takes. */
  readonly readUarts: readonly number[];
  readonly unreadBytes: number;
  /** It does nothing but loop, which only a byte or a timer of its own could end. */
  readonly isLooping: boolean;
}

class CTask {
  readonly #requests: Requests;
  readonly #services: TaskServices;
  readonly #workers: CWorkers;
  readonly #jobs = new Set<(error: Error) => void>();
  #isHalted = false;

  constructor(context: ActorContext, options: CTaskOptions) {
    const { name, power, clock } = context;
    const { setup } = options;
    const { device } = setup.layout.partition;
    const { spec, buffer } = context.cells(device);
    if (!isDeepStrictEqual(spec, setup.layout.spec)) {
      refuse(`tasks.${name}`, "was compiled for another flash; give defineCTask this board's configuration");
    }
    // The C that met the cut stays where it is, so the kernel is told this way.
    this.#services = new TaskServices(context, (error) => {
      for (const abort of this.#jobs) abort(error);
    });
    this.#requests = new Requests(context, this.#services, options);
    const devices = [{ name: device, spec, buffer }];
    const hardware = { devices, partitions: [], power: power.buffer, clock: clock.buffer };
    this.#workers = new CWorkers({ name, setup, hardware, memory: newSharedMemory() }, (request, args) =>
      this.#services.whilePowered(this.#serve(request, args)),
    );
    context.onHalt(() => {
      this.#isHalted = true;
      this.#workers.end();
    });
  }

  /** Any id but main's is the address of a function and its argument. */
  async run(id: number, pid: number): Promise<number> {
    if (id === TASK_ENTRY) await this.#requests.openConsole();
    try {
      return await this.#start({ pid, routine: id === TASK_ENTRY ? undefined : id });
    } finally {
      // The PID will be handed out again, so a thread's listeners end with it.
      if (pid !== INTERRUPT_PID) void this.#requests.unlisten(pid);
    }
  }

  /** Called in an interrupt. */
  async receive(uart: number, byte: number): Promise<void> {
    this.#requests.noteProgress();
    const routine = await this.#requests.route(uart, byte);
    if (routine !== undefined) await this.#start({ pid: INTERRUPT_PID, routine, byte });
  }

  status(): CTaskStatus {
    const requests = this.#requests;
    return { readUarts: requests.readUarts(), unreadBytes: requests.countInput(), isLooping: requests.isLooping() };
  }

  #start(job: Job): Promise<number> {
    this.#requests.noteProgress();
    return new Promise((resolve, reject) => {
      if (this.#isHalted) return;
      this.#jobs.add(reject);
      this.#workers
        .run(job)
        .then(resolve, reject)
        .finally(() => this.#jobs.delete(reject));
    });
  }

  async #serve(request: string, args: readonly unknown[]): Promise<unknown> {
    if (!POLLS.includes(request)) this.#requests.noteProgress();
    return Reflect.apply(this.#requests[request as keyof Requests], this.#requests, args);
  }
}

export const cTaskActor = defineActor({
  name: C_TASK_ACTOR,
  module: import.meta.url,
  start: (context, options: CTaskOptions) => new CTask(context, options),
  calls: ['run', 'receive', 'status'],
});
