import { moduleUrl } from '../../base/user-module.js';
import type { ActorDefinition } from '../../kernel/actor.js';
import type { ActorConfig } from '../../workers/tasks/define.js';
import { type BoardModule, type BoardSetup, claim, type ModulePlan, partitionKey } from '../module.js';
import { anything, depending, integer, listOf, matching, section, text } from '../schema.js';

export type { ActorConfig };

type ListedActor = ActorDefinition | ActorConfig;

export const isDefinition = (value: unknown): value is ActorDefinition => {
  const { name, module, start, calls } = (value ?? {}) as Partial<ActorDefinition>;
  return (
    typeof name === 'string' && typeof module === 'string' && typeof start === 'function' && typeof calls === 'object'
  );
};

const definition = matching<ActorDefinition>('from defineActor, with a name, module, calls and start', isDefinition);
const configured = section<ActorConfig>(
  {
    actor: definition,
    name: text,
    options: anything,
    priority: integer(0, 15),
    needs: listOf(text),
    partitions: listOf(partitionKey),
  },
  ['actor'],
);

/** The modules that provide the built-in actors which a user's actor may need. */
const PROVIDERS: readonly (readonly [actor: RegExp, module: string])[] = [
  [/^(settings|fcb|nvs|zms|fs|gpio)$/, '$1'],
  [/^(uart|mtd)\d+$/, '$1'],
  [/^its(-store|-transform)?$/, 'secure'],
];

export function modulesProviding(actors: readonly string[]): string[] {
  return actors.flatMap((actor) =>
    PROVIDERS.filter(([pattern]) => pattern.test(actor)).map(([pattern, module]) => actor.replace(pattern, module)),
  );
}

export const actorList = listOf(
  depending<ListedActor>((value) =>
    typeof value === 'object' && value !== null && 'start' in value ? definition : configured,
  ),
);

/** What starting some users' actors adds to a module's plan. */
export type ActorsPlan = Required<Pick<ModulePlan<unknown>, 'actors' | 'needs' | 'claims'>>;

export function planActor(listed: ListedActor, board: BoardSetup, field: string): ActorsPlan {
  const config: ActorConfig = isDefinition(listed) ? { actor: listed } : listed;
  const { actor, name, options, priority, needs = [], partitions = [] } = config;
  return {
    actors: [
      {
        definition: { ...actor, module: moduleUrl(actor.module) },
        name,
        options,
        priority,
        needs,
        talksTo: ['*'],
      },
    ],
    needs: modulesProviding(needs),
    claims: partitions.map((key) => claim(board, `${field}.partitions`, key)),
  };
}

export function mergePlans(plans: readonly ActorsPlan[]): ActorsPlan {
  return {
    actors: plans.flatMap(({ actors }) => actors),
    needs: plans.flatMap(({ needs }) => needs),
    claims: plans.flatMap(({ claims }) => claims),
  };
}

export const actorsModule: BoardModule<readonly ListedActor[], undefined> = {
  name: 'actors',
  schema: actorList,
  plan: (listed = [], board) => ({
    ...mergePlans(listed.map((entry, index) => planActor(entry, board, `actors[${index}]`))),
    connect: () => undefined,
  }),
};
