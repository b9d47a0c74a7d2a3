// What the driver asks of a compiler, whichever it is.

/** One run of clang. */
export interface Invocation {
  /** `pathOf` spells a user's path for this compiler, and `scratch` is a folder of the run's own. */
  args(pathOf: (path: string) => string, scratch: string): string[];
  /** The user's files that it may read, by their absolute paths. */
  readonly files: ReadonlyMap<string, Uint8Array>;
  /** Put into `scratch`, by name. */
  readonly inputs: Readonly<Record<string, Uint8Array>>;
}

export interface Outcome {
  /** Absent if the run failed. */
  readonly output?: Uint8Array;
  readonly messages: string;
  /** Whether it read nothing but `files`, so that they decide the output. */
  readonly isRepeatable: boolean;
}

export interface Toolchain {
  /** Such as "clang 14.0.6". */
  readonly name: string;
  run(invocation: Invocation): Promise<Outcome>;
}
