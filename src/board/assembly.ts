// Decides which modules a board starts: those asked for, what they pull in, and the defaults that find room.
import { BrownoutError, hasCode } from '../base/errors.js';
import type { BoardModule, BoardSetup, Claim, ModulePlan } from './module.js';

export type AnyModule = BoardModule<never, unknown>;
type Plans = Map<string, ModulePlan<unknown>>;

export interface Assembly {
  readonly plans: ReadonlyMap<string, ModulePlan<unknown>>;
  /** Why a default module was left out. */
  readonly omissions: ReadonlyMap<string, string>;
}

const claimsOf = (plans: Plans): Claim[] => [...plans.values()].flatMap(({ claims = [] }) => claims);

function checkOwners(plans: Plans): void {
  const owners = new Map<number, Claim>();
  for (const claim of claimsOf(plans)) {
    const other = owners.get(claim.partition.id);
    if (other) {
      const problem = `${other.field} and ${claim.field} are both ${claim.partition.name}`;
      throw new BrownoutError('BAD_INPUT', `${problem}; a partition has one owner, so give each its own`);
    }
    owners.set(claim.partition.id, claim);
  }
}

export function assemble(
  catalogue: readonly AnyModule[],
  wanted: readonly string[] | undefined,
  setup: BoardSetup,
): Assembly {
  const { sections } = setup;
  const add = (plans: Plans, name: string): Plans => {
    const module = catalogue.find((candidate) => candidate.name === name);
    if (!module) throw new RangeError(`No module is named ${name}`);
    if (plans.has(name)) return plans;
    // The section was checked against this module's own schema.
    const plan = module.plan(sections[name] as never, setup);
    return (plan.needs ?? []).reduce(add, plans.set(name, plan));
  };

  const configured = catalogue.map(({ name }) => name).filter((name) => sections[name] !== undefined);
  let plans = [...configured, ...(wanted ?? [])].reduce(add, new Map());
  checkOwners(plans);

  const omissions = new Map<string, string>();
  for (const { name } of wanted ? [] : catalogue.filter(({ byDefault }) => byDefault)) {
    try {
      const extended = add(new Map(plans), name);
      checkOwners(extended);
      plans = extended;
    } catch (error) {
      if (!hasCode(error, 'BAD_INPUT')) throw error;
      omissions.set(name, error.detail);
    }
  }
  for (const plan of plans.values()) plan.assembled?.(claimsOf(plans));
  return { plans, omissions };
}
