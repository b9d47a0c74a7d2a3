import { refuse } from '../../base/errors.js';
import type { KernelOptions } from '../../kernel/riot/cpu.js';
import type { NewThread } from '../../kernel/riot/kernel.js';
import { isQueueSize, QUEUE_SIZES } from '../../kernel/riot/messages.js';
import { listNeeds, type Needs, resolveModules } from '../../kernel/riot/modules.js';
import { Routines } from '../../kernel/riot/routines.js';
import { IDLE_PRIORITY, LAST_PID, MAIN_PID } from '../../kernel/riot/thread.js';
import { kernelActor } from '../../workers/kernel.js';
import { C_TASK_ACTOR, REBOOT_TOPIC } from '../../workers/tasks/c/names.js';
import { type ModuleDefinition, TASK_ENTRY, type TaskConfig, type TaskDefinition } from '../../workers/tasks/define.js';
import { BOOT, type MainOptions, mainActor, SERVE_DEVICES } from '../../workers/tasks/main.js';
import { TasksClient } from '../clients/tasks.js';
import { type BoardLink, type BoardModule, type BoardSetup, partitionKey } from '../module.js';
import { anything, check, depending, flag, integer, listOf, matching, type Schema, section, text } from '../schema.js';
import { type ActorsPlan, actorList, isDefinition, mergePlans, modulesProviding, planActor } from './actors.js';

export type { TasksClient };

type ListedTask = TaskDefinition | TaskConfig;

interface TasksSection extends KernelOptions {
  /** Created in this order, after the modules are initialised. */
  readonly run?: readonly ListedTask[];
  /** From `defineModule`. What they need comes with them. */
  readonly modules?: readonly ModuleDefinition[];
}

/** A list alone stands for `{ run: list }`. */
export type TasksConfig = readonly ListedTask[] | TasksSection;

const RESERVED_NAMES = ['idle', 'interrupt', mainActor.name, kernelActor.name];
const MAX_TASKS = LAST_PID - MAIN_PID;

const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;
const isTask = (value: unknown): value is TaskDefinition =>
  isDefinition(value) && 'run' in value && typeof value.run === 'function';

const isCTask = (value: unknown): boolean => isDefinition(value) && value.name === C_TASK_ACTOR && !isTask(value);

const taskDefinition = matching<TaskDefinition>('from defineTask, with a name, module and run', isTask);
const taskOrCTask = depending<TaskConfig['task']>((value) => (isCTask(value) ? anything : taskDefinition));
// Modules may need each other, so each is looked into only when it is pulled in.
const moduleReference = matching<ModuleDefinition>('from defineModule', isObject);
const needList = listOf(depending<string | ModuleDefinition>((value) => (isObject(value) ? moduleReference : text)));
const needs = depending<Needs<ModuleDefinition>>((value) => (typeof value === 'function' ? anything : needList));
const taskConfig = section<TaskConfig>(
  {
    task: taskOrCTask,
    name: text,
    options: anything,
    priority: integer(0, IDLE_PRIORITY),
    queue: matching(QUEUE_SIZES, isQueueSize),
    sleeping: flag,
    needs,
    partitions: listOf(partitionKey),
  },
  ['task'],
);
const taskList = listOf(
  depending<ListedTask>((value) => (isObject(value) && !('module' in value) ? taskConfig : taskDefinition)),
);
const moduleDefinition = section<ModuleDefinition>(
  {
    name: text,
    needs,
    order: matching('a number', Number.isFinite),
    actors: actorList,
    tasks: taskList,
    init: matching('a function', (value) => typeof value === 'function'),
  },
  ['name'],
);
const tasksSection = section<TasksSection>({
  run: taskList,
  modules: listOf(moduleReference),
  priorityInheritance: flag,
  realTime: flag,
  detectDeadlocks: flag,
  patience: integer(1, Number.MAX_SAFE_INTEGER),
});

function checkAs<Value>(field: string, schema: Schema<Value>, value: Value): Value {
  check(section<Record<string, Value>>({ [field]: schema as Schema<never> }), { [field]: value }, field);
  return value;
}

function needsOf(field: string, owner: { needs?: Needs<ModuleDefinition> }): readonly (string | ModuleDefinition)[] {
  return checkAs(`${field}.needs`, needList, listNeeds(owner.needs));
}

interface SettledTask extends TaskConfig {
  readonly name: string;
  readonly needs: readonly (string | ModuleDefinition)[];
}

/** A task's definition, with what the board says of it laid on top. */
function settle(listed: ListedTask): SettledTask {
  const config: TaskConfig = isTask(listed) ? { task: listed } : listed;
  const { task, name = task.name, priority = task.priority, queue = task.queue } = config;
  if (RESERVED_NAMES.includes(name)) refuse('tasks', `cannot have a task named ${name}, which is the kernel's name`);
  const field = `tasks.${name}`;
  checkAs(field, taskConfig, { task, priority, queue });
  return { ...config, name, priority, queue, needs: [...needsOf(field, task), ...needsOf(field, config)] };
}

const modulesAmong = (all: SettledTask['needs']): ModuleDefinition[] => all.filter((need) => typeof need !== 'string');
const namesAmong = (all: SettledTask['needs']): string[] => all.filter((need) => typeof need === 'string');

function pullInModules(wanted: readonly ModuleDefinition[]): ModuleDefinition[] {
  const names = new Set<string>();
  return resolveModules(wanted, (module) => {
    const field = `tasks.modules.${module.name ?? 'unnamed'}`;
    const { name, tasks = [] } = checkAs(field, moduleDefinition, module);
    if (names.has(name)) refuse('tasks.modules', `has two modules named ${name}`);
    names.add(name);
    return modulesAmong([...needsOf(field, module), ...tasks.flatMap((task) => settle(task).needs)]);
  });
}

function threadOf({ name, priority, queue, sleeping }: SettledTask): NewThread {
  return { name, priority, queue, sleeping, code: { actor: name, id: TASK_ENTRY } };
}

function planTasks(tasks: readonly SettledTask[], board: BoardSetup): ActorsPlan[] {
  if (tasks.length > MAX_TASKS) refuse('tasks', `can have ${MAX_TASKS} tasks, not ${tasks.length}`);
  const inC = tasks.find(({ task }) => isCTask(task));
  if (inC && board.sections.threads === 'inline') {
    refuse(`tasks.${inC.name}`, "is C, whose calls block a worker thread, so it cannot run with threads: 'inline'");
  }
  // Tasks reach each other through the kernel, so they may need each other in a cycle.
  const isService = (need: string): boolean => !tasks.some(({ name }) => name === need);
  return tasks.map(({ task, name, options, partitions, needs: all }) => {
    const config = { actor: task, name, options, partitions, needs: namesAmong(all).filter(isService) };
    const plan = planActor(config, board, `tasks.${name}`);
    // A C task's actor is built in, but the worker threads that it keeps must end with the board.
    return { ...plan, actors: plan.actors.map((actor) => ({ ...actor, runsUserCode: isCTask(task) })) };
  });
}

export const tasksModule: BoardModule<TasksConfig, TasksClient> = {
  name: 'tasks',
  schema: depending<TasksConfig>((value) => (Array.isArray(value) ? taskList : tasksSection)),
  plan(config = {}, board) {
    const {
      run = [],
      modules: wanted = [],
      ...options
    } = Array.isArray(config) ? { run: config } : (config as TasksSection);
    const ownTasks = run.map(settle);
    const modules = pullInModules([...wanted, ...ownTasks.flatMap((task) => modulesAmong(task.needs))]);
    const stages = [
      ...modules.map((module) => ({ tasks: (module.tasks ?? []).map(settle), init: module.init?.bind(module) })),
      { tasks: ownTasks, init: undefined },
    ];
    const services = modules.flatMap((module) => namesAmong(listNeeds(module.needs)));
    const code = new Routines(mainActor.name);
    let link: BoardLink;
    // C prints from its first line, so whoever started the board must have had the chance to listen.
    const hasC = stages.some(({ tasks }) => tasks.some(({ task }) => isCTask(task)));
    if (hasC) stages.unshift({ tasks: [], init: () => link.ready() });
    const main: MainOptions = {
      stages: stages.map(({ tasks, init }) => ({ threads: tasks.map(threadOf), init })),
      code,
      events: () => link.events,
    };
    const kernel: ActorsPlan = {
      actors: [
        { definition: kernelActor, options: { ...options, boot: BOOT, serveDevices: SERVE_DEVICES }, talksTo: ['*'] },
        {
          definition: mainActor,
          options: main,
          // Behind the host, so that an event which was emitted before the kernel asked for events is among them.
          priority: IDLE_PRIORITY,
          needs: services,
          talksTo: ['*'],
          pinned: true,
        },
      ],
      needs: modulesProviding(services),
      claims: [],
    };
    const actors = modules.flatMap(({ name, actors: listed = [] }) =>
      listed.map((actor, index) => planActor(actor, board, `tasks.modules.${name}.actors[${index}]`)),
    );
    return {
      ...mergePlans([
        kernel,
        ...actors,
        ...planTasks(
          stages.flatMap(({ tasks }) => tasks),
          board,
        ),
      ]),
      listen(given) {
        link = given;
        // Should that boot fail, the scenario's next call tells why.
        link.events.on(REBOOT_TOPIC, () => link.reboot().catch(() => undefined));
      },
      connect: () => new TasksClient(link.client(kernelActor), code),
    };
  },
};
