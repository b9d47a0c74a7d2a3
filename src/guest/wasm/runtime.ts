// The part of the WebAssembly API that guests use. Its types come only with those of the DOM.

/** Integers of up to 32 bits arrive signed, pointers too. */
export type WasmFunction = (...values: number[]) => unknown;

export interface WasmMemory {
  readonly buffer: ArrayBuffer;
}

export interface WasmExports {
  readonly [name: string]: unknown;
  readonly memory?: WasmMemory;
  readonly __stack_pointer?: { value: number };
  readonly __data_end?: { readonly value: number };
  /** The address of the variable that holds the heap's end. */
  readonly brownout_heap_top?: { readonly value: number };
  readonly __indirect_function_table?: { readonly length: number; get(index: number): WasmFunction | null };
}

interface Runtime {
  validate(bytes: Uint8Array): boolean;
  Module: {
    new (bytes: Uint8Array): object;
    imports(module: object): { readonly module: string; readonly name: string; readonly kind: string }[];
    exports(module: object): { readonly name: string; readonly kind: string }[];
  };
  Instance: new (module: object, imports: object) => { readonly exports: WasmExports };
  Memory: new (limits: { initial: number; maximum: number; shared: boolean }) => WasmMemory;
  RuntimeError: ErrorConstructor;
}

export const Wasm = (globalThis as unknown as { WebAssembly: Runtime }).WebAssembly;
