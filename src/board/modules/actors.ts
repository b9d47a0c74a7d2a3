import { moduleUrl } from '../../base/user-module.js';
import type { ActorDefinition } from '../../kernel/actor.js';
import type { PartitionKey } from '../../storage/flash-map.js';
import { type BoardModule, claim, partitionKey } from '../module.js';
import { anything, depending, integer, listOf, matching, section, text } from '../schema.js';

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

const isDefinition = (value: unknown): value is ActorDefinition => {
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

export const actorsModule: BoardModule<readonly (ActorDefinition | ActorConfig)[], undefined> = {
  name: 'actors',
  schema: listOf(
    depending((value) => (typeof value === 'object' && value !== null && 'start' in value ? definition : configured)),
  ),
  plan(listed = [], board) {
    const configs = listed.map((entry): ActorConfig => (isDefinition(entry) ? { actor: entry } : entry));
    return {
      actors: configs.map(({ actor, name, options, priority, needs = [] }) => ({
        definition: { ...actor, module: moduleUrl(actor.module) },
        name,
        options,
        priority,
        needs: [...needs, ...board.hardware.devices.keys()],
        talksTo: ['*'],
      })),
      needs: modulesProviding(configs.flatMap(({ needs = [] }) => needs)),
      claims: configs.flatMap(({ partitions = [] }, index) =>
        partitions.map((key) => claim(board, `actors[${index}].partitions`, key)),
      ),
      connect: () => undefined,
    };
  },
};
