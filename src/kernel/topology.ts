// Which actors exist, where each runs, and which rings join them. It is plain data, fixed when a board starts.
import { at, BrownoutError } from '../base/errors.js';
import { isBuiltIn } from '../base/user-module.js';
import type { ActorDefinition, CallTree } from './actor.js';

export const CALLER_THREAD = 0;
/** RIOT's scale: 0 is the most urgent, 15 the least, and 7 is the main thread's. */
export const DEFAULT_PRIORITY = 7;

/**
 * `'per-actor'` gives each actor a worker thread, and `'inline'` keeps all on the caller's thread. A list of groups
 * gives each group one thread, and each other actor its own; `'*'` in a group stands for all those others.
 */
export type Placement = 'per-actor' | 'inline' | readonly (readonly string[])[];

export interface ActorPlan {
  readonly definition: ActorDefinition;
  /** Defaults to the definition's name. */
  readonly name?: string;
  /** Passed to `start`. It crosses threads by structured cloning. */
  readonly options?: unknown;
  readonly priority?: number;
  /** Actors that this one may call blocking. They form no cycle. */
  readonly needs?: readonly string[];
  /** Further actors that it may call without blocking; `'*'` is all. Names that are not on the board are ignored. */
  readonly talksTo?: readonly string[];
  /** Keeps the actor on the caller's thread, because its options hold something that cannot be cloned. */
  readonly pinned?: boolean;
  /** Whether it loads a user's module besides its own. */
  readonly runsUserCode?: boolean;
}

export interface PlacedActor {
  readonly name: string;
  /** Its index in `Topology.actors`. An actor blocks only on lower ranks. */
  readonly rank: number;
  readonly thread: number;
  readonly priority: number;
  readonly module: string;
  readonly definitionName: string;
  readonly runsUserCode: boolean;
  readonly calls: CallTree;
  readonly needs: readonly string[];
  readonly talksTo: readonly string[];
}

/** A request ring and a reply ring between one thread and an actor on another. */
export interface Link {
  readonly thread: number;
  readonly rank: number;
}

export interface Topology {
  readonly actors: readonly PlacedActor[];
  readonly links: readonly Link[];
  readonly threadCount: number;
  /** Whether a thread with nothing to do may poll for a moment before it sleeps. */
  readonly spin: boolean;
}

export const nameOf = (plan: ActorPlan): string => plan.name ?? plan.definition.name;

function inDependencyOrder(plans: readonly ActorPlan[]): ActorPlan[] {
  const byName = new Map<string, ActorPlan>();
  for (const plan of plans) {
    if (byName.has(nameOf(plan))) throw new BrownoutError('BAD_INPUT', `two actors are named ${nameOf(plan)}`);
    byName.set(nameOf(plan), plan);
  }
  const ordered = new Set<ActorPlan>();
  const visit = (name: string, chain: readonly string[]): void => {
    const plan = byName.get(name);
    if (!plan) throw new BrownoutError('BAD_INPUT', `${chain.at(-1)} needs ${name}, which is not on this board`);
    if (ordered.has(plan)) return;
    if (chain.includes(name)) {
      const cycle = [...chain.slice(chain.indexOf(name)), name].join(' -> ');
      throw new BrownoutError('EDEADLK', `these actors would block on each other: ${cycle}`);
    }
    for (const needed of plan.needs ?? []) visit(needed, [...chain, name]);
    ordered.add(plan);
  };
  for (const name of byName.keys()) visit(name, []);
  return [...ordered];
}

function checkGroups(groups: readonly (readonly string[])[], names: readonly string[]): void {
  const listed = groups.flat();
  for (const [index, name] of listed.entries()) {
    if (name !== '*' && !names.includes(name)) {
      throw new BrownoutError('BAD_INPUT', `threads: no actor is named ${name}; this board has ${names.join(', ')}`);
    }
    if (listed.indexOf(name) !== index) {
      throw new BrownoutError('BAD_INPUT', `threads: ${name} is listed twice; an actor runs on one thread`);
    }
  }
}

function assignThreads(plans: readonly ActorPlan[], placement: Placement): number[] {
  if (placement === 'inline') return plans.map(() => CALLER_THREAD);
  const groups = placement === 'per-actor' ? [] : placement;
  checkGroups(groups, plans.map(nameOf));
  const threads = new Map<unknown, number>();
  return plans.map((plan) => {
    if (plan.pinned) return CALLER_THREAD;
    const groupWith = (name: string): unknown => groups.find((group) => group.includes(name));
    const owner = groupWith(nameOf(plan)) ?? groupWith('*') ?? plan;
    const thread = threads.get(owner) ?? threads.size + 1;
    threads.set(owner, thread);
    return thread;
  });
}

export function planTopology(plans: readonly ActorPlan[], placement: Placement, spin: boolean): Topology {
  const ordered = inDependencyOrder(plans);
  const names = ordered.map(nameOf);
  const threads = assignThreads(ordered, placement);
  const actors = ordered.map((plan, rank): PlacedActor => {
    const { definition, priority = DEFAULT_PRIORITY, needs = [], talksTo = [] } = plan;
    return {
      name: nameOf(plan),
      rank,
      thread: at(threads, rank),
      priority,
      module: definition.module,
      definitionName: definition.name,
      runsUserCode: plan.runsUserCode === true || !isBuiltIn(definition.module),
      calls: definition.calls,
      needs,
      talksTo: talksTo.includes('*') ? names : names.filter((name) => needs.includes(name) || talksTo.includes(name)),
    };
  });
  const links = actors.flatMap(({ name, rank, thread: home }) => {
    const callers = actors.filter((caller) => caller.talksTo.includes(name)).map((caller) => caller.thread);
    const callerThreads = [...new Set([CALLER_THREAD, ...callers])];
    return callerThreads.filter((thread) => thread !== home).map((thread) => ({ thread, rank }));
  });
  return { actors, links, threadCount: Math.max(CALLER_THREAD, ...threads) + 1, spin };
}
