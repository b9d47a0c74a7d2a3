// Imports little, because each thread that runs one of your actors or tasks loads it.
import type { CTaskSource } from '../tools/c-task.js';
import type { TaskConfig } from '../workers/tasks/define.js';

export type { BlockingClient, Client, Sender } from '../kernel/actor.js';
export { busEvent } from '../kernel/riot/buses.js';
export type { Interrupt } from '../kernel/riot/calls.js';
export { ThreadFlag } from '../kernel/riot/flags.js';
export type { Message } from '../kernel/riot/messages.js';
export { INTERRUPT_PID } from '../kernel/riot/thread.js';
export type { ThreadStatus } from '../kernel/riot/threads.js';
export { type ActorContext, defineActor } from '../workers/context.js';
export type { PluginFactory } from '../workers/plugin.js';
export { defineModule, defineTask, type ModuleDefinition } from '../workers/tasks/define.js';
export type { Task } from '../workers/tasks/handle.js';
export { type Packet, Transceiver, transceiver } from '../workers/tasks/transceiver.js';
export type { CTaskSource, TaskConfig };

/** Compiles C that has a `main`, and gives an entry for a board's `tasks`. The compiler is loaded only if it is used. */
export async function defineCTask(source: CTaskSource): Promise<TaskConfig> {
  return (await import('../tools/c-task.js')).compileTask(source);
}
