export type Outcome<Result> =
  { readonly failed: false; readonly value: Result } | { readonly failed: true; readonly value: unknown };

/** Waits for calls that are under way, and gives their outcomes. */
export type Finish<Result> = () => Outcome<Result>[];

/**
 * Starts several calls for the price of one. The outcomes are those that the calls would have had one by one.
 * It may decline, by giving undefined and doing nothing.
 */
export type Batch<Args extends unknown[], Result> = (calls: readonly Args[]) => Finish<Result> | undefined;

/** A function that may offer a batched form of itself, as calls to another thread do. */
export type Batchable<Args extends unknown[], Result> = ((...args: Args) => Result) & { batch?: Batch<Args, Result> };

export function attempt<Result>(action: () => Result): Outcome<Result> {
  try {
    return { failed: false, value: action() };
  } catch (error) {
    return { failed: true, value: error };
  }
}

export function unwrap<Result>(outcome: Outcome<Result>): Result {
  if (outcome.failed) throw outcome.value;
  return outcome.value;
}

/** Calls `method` on `self` with each list of arguments: as one batch if it offers that, and otherwise at once. */
export function startEach<Args extends unknown[], Result>(
  self: unknown,
  method: Batchable<Args, Result>,
  calls: readonly Args[],
): Finish<Result> {
  const finish = method.batch?.(calls);
  if (finish) return finish;
  const outcomes = calls.map((args) => attempt(() => method.apply(self, args)));
  return () => outcomes;
}
