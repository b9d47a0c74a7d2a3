// An actor's calls are declared once, as a list of names. Its dispatch table and its clients are derived from that.

type Method = (...args: never[]) => unknown;
type MethodName<Service> = { [Name in keyof Service]: Service[Name] extends Method ? Name : never }[keyof Service];

/** Names of methods, or groups of them: `['read']`, or `{ msc: ['init'] }` for `client.msc.init()`. */
export type Calls<Service> =
  readonly (MethodName<Service> & string)[] | { readonly [Group in keyof Service]?: Calls<Service[Group]> };

export type CallTree = readonly string[] | { readonly [group: string]: CallTree | undefined };

export interface ActorDefinition<Service = unknown, Declared = CallTree, Options = never, Context = never> {
  readonly name: string;
  /** `import.meta.url` of the module that exports this definition. The actor's thread loads it from there. */
  readonly module: string;
  readonly calls: Declared;
  /** Runs at each boot. A method that returns a promise answers later, and other calls are served meanwhile. */
  start(context: Context, options: Options): Service | Promise<Service>;
}

type Style = 'async' | 'blocking' | 'one-way';

type Styled<Member, How extends Style> = Member extends (...args: infer Args) => infer Result
  ? (...args: Args) => { async: Promise<Awaited<Result>>; blocking: Result; 'one-way': Promise<void> }[How]
  : never;

type Surface<Service, Declared, How extends Style> = Declared extends readonly (infer Name)[]
  ? { readonly [Key in keyof Service as Key extends Name ? Key : never]: Styled<Service[Key], How> }
  : { readonly [Group in keyof Declared & keyof Service]: Surface<Service[Group], Declared[Group], How> };

type SurfaceOf<Definition, How extends Style> =
  Definition extends ActorDefinition<infer Service, infer Declared, never, never>
    ? Surface<Service, Declared, How>
    : never;

/** An actor's calls, each giving a promise of its reply. */
export type Client<Definition> = SurfaceOf<Definition, 'async'>;
/** An actor's calls, each holding the thread until its reply. It can stand in for the synchronous class. */
export type BlockingClient<Definition> = SurfaceOf<Definition, 'blocking'>;
/** An actor's calls as one-way messages. Each promise settles when the mailbox has taken the message. */
export type Sender<Definition> = SurfaceOf<Definition, 'one-way'>;

/** What the kernel gives an actor at each boot. */
export interface KernelContext {
  readonly name: string;
  /** A client of an actor named in this one's `needs`. */
  blocking<Definition extends ActorDefinition>(name: string): BlockingClient<Definition>;
  /** @internal The same, for callers and callees that change no value after passing it. On one thread, none is copied. */
  sharing<Definition extends ActorDefinition>(name: string): BlockingClient<Definition>;
  /** A client of an actor named in this one's `needs` or `talksTo`. */
  client<Definition extends ActorDefinition>(name: string): Client<Definition>;
  sender<Definition extends ActorDefinition>(name: string): Sender<Definition>;
  /** Whether `client` and `sender` can reach that actor. */
  reaches(name: string): boolean;
  actors(): ActorStatus[];
  /** Runs when the board resets or stops. */
  onHalt(listener: () => void): void;
}

export interface ActorStatus {
  name: string;
  /** 0 is the thread that started the board. */
  thread: number;
  priority: number;
  alive: boolean;
  /** Messages waiting in its mailbox. */
  queued: number;
  /** Messages served since the last boot. */
  served: number;
}

const isNameList = (calls: CallTree): calls is readonly string[] => Array.isArray(calls);

/** The path of each call. Its index in this list is its number on the wire. */
export function callPaths(calls: CallTree): string[][] {
  if (isNameList(calls)) return calls.map((name) => [name]);
  return Object.entries(calls).flatMap(([group, inner]) => callPaths(inner ?? []).map((path) => [group, ...path]));
}

/** An object of the shape of `calls`, with each method made from its number. */
export function buildSurface<Shape>(calls: CallTree, methodFor: (call: number) => Method): Shape {
  let next = 0;
  const build = (tree: CallTree): object =>
    Object.fromEntries(
      isNameList(tree)
        ? tree.map((name) => [name, methodFor(next++)])
        : Object.entries(tree).map(([group, inner]) => [group, build(inner ?? [])]),
    );
  return build(calls) as Shape;
}
