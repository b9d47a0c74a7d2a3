// A worker thread of a C task. It runs the C, and leaves whatever reaches the board to the task's actor.
import { type MessagePort, parentPort, receiveMessageOnPort, workerData } from 'node:worker_threads';
import { BrownoutError } from '../../../base/errors.js';
import { Flash } from '../../../drivers/flash/flash.js';
import { Power } from '../../../drivers/power.js';
import { GuestFault } from '../../../guest/fault.js';
import { Guest } from '../../../guest/guest.js';
import { DEFAULT_STACK_BYTES } from '../../../guest/layout.js';
import { type BlockingKernel, KernelCaller } from '../../../guest/riot/caller.js';
import { forSharedMemory, MAX_STACKS, stackTopOf } from '../../../guest/riot/shared-memory.js';
import { describeFrame } from '../../../guest/source-map.js';
import { Clock } from '../../../kernel/clock.js';
import { type Ask, ThreadEnd, taskImports } from './imports.js';
import { type Answer, answerTo, type Job, SLICE, type WorkerMessage, type WorkerSeed } from './protocol.js';

const CALLERS_SHOWN = 8;

const { name, setup, buffers, memory, index, answers, isAnswered } = workerData as WorkerSeed;
const clock = new Clock(buffers.clock);
const port = parentPort as MessagePort;
let bootTime: bigint | undefined;
const send = (message: WorkerMessage): void => port.postMessage(message);

/** Time that passes in a request is not the C's own computing, so a new slice begins. */
const ask = ((request: string, ...args: unknown[]): unknown => {
  const before = clock.nanoseconds;
  Atomics.store(isAnswered, 0, 0);
  send({ request, args });
  // The notice of the last answer may come only now.
  while (Atomics.load(isAnswered, 0) === 0) Atomics.wait(isAnswered, 0, 0);
  const answer = receiveMessageOnPort(answers)?.message as Answer;
  if (clock.nanoseconds !== before) guest.refuel();
  if ('error' in answer) throw new BrownoutError(...answer.error);
  return answer.value;
}) as Ask;

/** Reads are too many to send. Changes go through the actor, so that a reset stops them. */
class TaskFlash extends Flash {
  override write(offset: number, data: Uint8Array): void {
    ask('writeFlash', offset, data);
    caller.noticeTime();
  }

  override erase(offset: number, size: number): void {
    ask('eraseFlash', offset, size);
    caller.noticeTime();
  }
}

function boardKernel(): BlockingKernel {
  return {
    program: name,
    call: (...args) => ask('kernel', ...args),
    nanosecondsSinceBoot() {
      bootTime ??= ask('bootTime', caller.pid);
      return clock.nanoseconds - bootTime;
    },
  };
}

const { program, stackBytes = DEFAULT_STACK_BYTES } = setup;
let caller: KernelCaller;
const guest: Guest = new Guest(
  { ...program, wasm: forSharedMemory(program.wasm, index === 0) },
  {
    ...setup,
    fuel: SLICE.fuel,
    flash: new TaskFlash(setup.layout.spec, { buffer: buffers.flash, power: new Power(buffers.power), clock }),
    thread: { memory, stackTop: stackTopOf(index, stackBytes), ramStart: stackTopOf(MAX_STACKS, stackBytes) },
    imports(self) {
      caller = new KernelCaller(self, boardKernel(), 0);
      return taskImports(self, caller, ask);
    },
  },
);
guest.onOutput = (bytes) => {
  caller.blame(() => ask('print', bytes));
  caller.noticeTime();
};

function run({ routine, byte = 0 }: Job): number {
  bootTime = undefined;
  guest.emptyStack();
  if (routine !== undefined) return caller.callRoutine(routine, byte);
  guest.boot();
  return guest.call('main', 0, 0);
}

function endingOf(error: unknown): Answer {
  if (error instanceof ThreadEnd) return { value: error.status };
  if (!(error instanceof GuestFault)) return answerTo(error);
  const callers = error.frames.slice(1, 1 + CALLERS_SHOWN).map((frame) => `  called from ${describeFrame(frame)}`);
  return { error: ['ACTOR_DIED', [error.message, ...callers].join('\n')] };
}

port.on('message', (job: Job) => {
  try {
    send({ value: caller.runAs(job.pid, () => run(job)) });
  } catch (error) {
    send(endingOf(error));
  }
});
