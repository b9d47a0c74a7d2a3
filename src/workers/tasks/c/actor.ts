// The actor that hosts a C program. The kernel has it run `main`, threads and callbacks, each on a worker thread.
import { isDeepStrictEqual } from 'node:util';
import { refuse } from '../../../base/errors.js';
import { entryOf } from '../../../base/maps.js';
import { INTERRUPT_PID } from '../../../kernel/riot/thread.js';
import { type ActorContext, defineActor } from '../../context.js';
import { TASK_ENTRY } from '../define.js';
import { C_TASK_ACTOR } from './names.js';
import type { Job } from './protocol.js';
import { type CTaskOptions, Requests } from './requests.js';
import { CWorkers } from './workers.js';

/** What a loop that only polls may ask for. */
const POLLS = ['compute', 'computeMasked', 'countInput'];

/** By task. They are slow to start, so they outlive a reboot, and end with this thread when the board stops. */
const keptWorkers = new Map<string, CWorkers>();

export interface CTaskStatus {
  /** The ports whose bytes it takes. */
  readonly readUarts: readonly number[];
  readonly unreadBytes: number;
  /** It is in a loop that only a received byte could end. */
  readonly isLooping: boolean;
}

class CTask {
  readonly #requests: Requests;
  readonly #workers: CWorkers;

  constructor(requests: Requests, workers: CWorkers) {
    this.#requests = requests;
    this.#workers = workers;
  }

  /** Any id but main's is the address of a function and its argument. */
  async run(id: number, pid: number): Promise<number> {
    if (pid === INTERRUPT_PID) return this.#start({ pid, routine: id });
    // A zombie that had this PID and was killed is still waiting.
    await this.#workers.abort(pid);
    if (id === TASK_ENTRY) await this.#requests.openConsole();
    try {
      return await this.#start({ pid, routine: id === TASK_ENTRY ? undefined : id });
    } finally {
      // The PID will be handed out again, so a thread's listeners end with it.
      await this.#requests.unlisten(pid);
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
    return {
      readUarts: requests.readUarts(),
      unreadBytes: requests.countInput(),
      isLooping: requests.awaitsOnlyInput(),
    };
  }

  async #start(job: Job): Promise<number> {
    this.#requests.noteProgress();
    return this.#workers.run(job, async (request, args) => {
      if (!POLLS.includes(request)) this.#requests.noteProgress();
      return Reflect.apply(this.#requests[request as keyof Requests], this.#requests, args);
    });
  }
}

async function start(context: ActorContext, options: CTaskOptions): Promise<CTask> {
  const { name, power, clock } = context;
  const { setup } = options;
  const { spec, buffer } = context.cells(setup.layout.partition.device);
  if (!isDeepStrictEqual(spec, setup.layout.spec)) {
    refuse(`tasks.${name}`, "was compiled for another flash; give defineCTask this board's configuration");
  }
  const buffers = { flash: buffer, power: power.buffer, clock: clock.buffer };
  const workers = entryOf(keptWorkers, name, () => new CWorkers({ name, setup, buffers }));
  // No C of one boot may run into the next.
  context.onHalt(() => void workers.abort());
  await workers.abort();
  return new CTask(new Requests(context, options), workers);
}

export const cTaskActor = defineActor({
  name: C_TASK_ACTOR,
  module: import.meta.url,
  start,
  calls: ['run', 'receive', 'status'],
});
