import type { ActorDefinition } from '../../kernel/actor.js';
import type { Needs } from '../../kernel/riot/modules.js';
import { Routines } from '../../kernel/riot/routines.js';
import type { PartitionKey } from '../../storage/flash-map.js';
import type { ActorContext } from '../context.js';
import type { Task } from './handle.js';
import { TaskRunner } from './runner.js';

/** The number of a task's `run` among its actor's functions. */
export const TASK_ENTRY = 0;

/** What a task's definition may settle, and a board may change. */
interface TaskTraits {
  /** 0 is the most urgent, 15 the least, and 7 the default. */
  readonly priority?: number;
  /** Slots in its message queue, a power of two. With none, sending to it is a rendezvous. */
  readonly queue?: number;
  /** Services, such as `'fcb'` or `'uart1'`, and modules. The board starts them. */
  readonly needs?: Needs<ModuleDefinition>;
}

interface TaskSource<Options> extends TaskTraits {
  readonly name: string;
  /** `import.meta.url` of the module that exports this definition. The task's thread loads it from there. */
  readonly module: string;
  /** Runs at each boot. The thread ends when it returns. */
  run(task: Task, options: Options): unknown;
}

export type TaskDefinition<Options = never> = TaskSource<Options> &
  ActorDefinition<TaskRunner, readonly ['run'], Options, ActorContext>;

/** The actor that hosts a C program. */
type CTaskDefinition = TaskTraits &
  ActorDefinition<unknown, readonly ['run', 'receive', 'status'], never, ActorContext>;

export interface TaskConfig extends TaskTraits {
  /** From `defineTask`; or `defineCTask` gives the whole entry. */
  readonly task: TaskDefinition | CTaskDefinition;
  /** By default the definition's. */
  readonly name?: string;
  readonly options?: unknown;
  /** Starts asleep, until `wakeup`. */
  readonly sleeping?: boolean;
  /** Partitions that it owns. */
  readonly partitions?: readonly PartitionKey[];
}

export interface ActorConfig {
  /** From `defineActor`. */
  readonly actor: ActorDefinition;
  /** By default the definition's. */
  readonly name?: string;
  readonly options?: unknown;
  /** Among the actors of its thread: 0 is the most urgent, 15 the least, and 7 the default. */
  readonly priority?: number;
  /** Actors that it may call blocking. It can call any actor without blocking. */
  readonly needs?: readonly string[];
  /** Partitions that it owns. */
  readonly partitions?: readonly PartitionKey[];
}

/** Tasks and actors that belong together, and what they need. */
export interface ModuleDefinition {
  readonly name: string;
  readonly needs?: Needs<ModuleDefinition>;
  /** Modules are initialised from the lowest number up. By default 0. */
  readonly order?: number;
  readonly actors?: readonly (ActorDefinition | ActorConfig)[];
  /** Created just before `init`. */
  readonly tasks?: readonly (TaskDefinition | TaskConfig)[];
  /** Main runs it at each boot, on the thread that started the board. */
  init?(main: Task): unknown;
}

/** Declares a program that runs as one of RIOT's threads. It is also the actor that hosts that thread. */
export function defineTask<Options = undefined>(source: TaskSource<Options>): TaskDefinition<Options> {
  return {
    ...source,
    calls: ['run'],
    start(context, options) {
      const entries = new Map([[TASK_ENTRY, (task: Task) => source.run(task, options)]]);
      return new TaskRunner(context, new Routines(context.name), entries);
    },
  };
}

export function defineModule(module: ModuleDefinition): ModuleDefinition {
  return module;
}
