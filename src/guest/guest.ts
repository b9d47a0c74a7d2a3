// The user's C, running. It can reach its own RAM, the flash, and the functions that it is given as imports.
import { deviceFailure, refuse } from '../base/errors.js';
import type { Flash } from '../drivers/flash/flash.js';
import { APIS } from './apis.js';
import { boardImports } from './board-imports.js';
import type { GuestContext, Imports } from './context.js';
import { describeTrap, type FaultKind, GuestFault } from './fault.js';
import { GuestFlash } from './flash.js';
import { defaultFuel, FuelTank } from './fuel.js';
import {
  DATA_START,
  DEFAULT_STACK_BYTES,
  FUEL_ADDRESS,
  type GuestLayout,
  HEAP_END,
  LOADED_ADDRESS,
  MEMORY_BYTES,
} from './layout.js';
import { libcImports } from './libc-imports.js';
import { type LoadedCode, loadCode } from './loader.js';
import { GuestMemory } from './memory.js';
import { MAIN_WITH_ARGUMENTS, type Program } from './program.js';
import type { Frame } from './source-map.js';
import { Wasm, type WasmExports, type WasmFunction, type WasmMemory } from './wasm/runtime.js';

/** An error takes long to make, and C may try again for ever. */
const FUEL_PER_REFUSAL = 2000;
const STACK_FRAMES = 40;
/** A function that calls no other may use this much below the stack pointer. */
const RED_ZONE_BYTES = 128;

/** All that a guest needs but its flash, as plain data. */
export interface GuestSetup {
  readonly program: Program;
  readonly layout: GuestLayout;
  /** The function calls and turns of loops that one call into the C may take. */
  readonly fuel?: number;
  readonly stackBytes?: number;
}

export interface GuestOptions extends Omit<GuestSetup, 'program'> {
  /** The whole device, or just the layout's partition. */
  readonly flash: Flash;
  /** Laid over those of the board and of the program's API. */
  readonly imports?: (guest: Guest) => Imports;
  /** For one of a task's threads. Each is an instance of a module that imports their common memory. */
  readonly thread?: { readonly memory: WasmMemory; readonly stackTop: number; readonly ramStart: number };
}

export class Guest implements GuestContext {
  readonly program: Program;
  readonly layout: GuestLayout;
  readonly flash: GuestFlash;
  readonly memory: GuestMemory;
  onOutput: ((bytes: Uint8Array) => void) | undefined;
  readonly onBoot: (() => void)[] = [];
  /** Why a driver last refused a call since the boot. C often drops the result. */
  lastRefusal: string | undefined;
  readonly #exports: Required<WasmExports>;
  readonly #code: LoadedCode;
  readonly #variables: Uint8Array;
  readonly #stackTop: number;
  readonly #stackBytes: number;
  readonly #fuel: FuelTank;

  constructor(program: Program, options: GuestOptions) {
    const { layout, flash, imports, fuel, stackBytes = DEFAULT_STACK_BYTES, thread } = options;
    this.program = program;
    this.layout = layout;
    this.flash = new GuestFlash(this, layout, flash);
    this.#stackBytes = stackBytes;
    this.#stackTop = thread?.stackTop ?? DATA_START;
    const env: Imports = {
      brownout_on_no_fuel: (loop) => this.#fuel.overdraw(loop),
      ...boardImports(this),
      ...libcImports(this),
      ...(program.api && APIS[program.api].imports?.(this)),
      ...imports?.(this),
      brownout_on_load: (address, size) => this.#load(address, size),
      brownout_on_store: (address, size) => this.#store(address, size),
    };
    const ramStart = this.#stackTop - stackBytes;
    this.#code = loadCode(program, ramStart, env);
    const provided = { env: { ...env, memory: thread?.memory } };
    this.#exports = new Wasm.Instance(this.#code.module, provided).exports as Required<WasmExports>;
    const { memory, __data_end: dataEnd } = this.#exports;
    if (memory.buffer.byteLength !== MEMORY_BYTES || dataEnd.value > HEAP_END) {
      refuse(program.name, `needs more than the ${HEAP_END - DATA_START} bytes that its variables may take`);
    }
    this.memory = new GuestMemory(this, this.flash, memory.buffer, thread?.ramStart ?? ramStart);
    this.#variables = this.memory.bytes.slice(DATA_START, dataEnd.value);
    const counter = new Int32Array(memory.buffer, FUEL_ADDRESS, 1);
    this.#fuel = new FuelTank(fuel ?? defaultFuel(flash.size), counter, {
      frames: () => this.frames(),
      kindOf: (loop) => this.#code.kindOfLoop(loop),
      ram: () => this.#ramInUse(),
      flashChanges: () => this.flash.changes,
    });
  }

  /** Gives every variable its first value, and runs the constructors. It must come before the first call. */
  boot(): void {
    // What an earlier boot left on the stack must not reach this one.
    this.memory.bytes.fill(0, DATA_START - this.#stackBytes, DATA_START).set(this.#variables, DATA_START);
    this.emptyStack();
    this.flash.boot();
    this.lastRefusal = undefined;
    for (const reset of this.onBoot) reset();
    this.call('__wasm_call_ctors');
  }

  emptyStack(): void {
    this.#exports.__stack_pointer.value = this.#stackTop;
  }

  /** Calls one of the program's `functions`, with full fuel. After it has thrown, only a boot makes the C sound. */
  call(name: string, ...values: number[]): number {
    this.refuel();
    return this.#enter((this.#exports[name] ?? this.#exports[MAIN_WITH_ARGUMENTS]) as WasmFunction, values);
  }

  callPointer(pointer: number, ...values: number[]): number {
    const table = this.#exports.__indirect_function_table;
    const target = pointer >>> 0 < table.length ? table.get(pointer) : null;
    if (!target) throw this.fault('trap', 'gave a callback that is no function');
    return this.#enter(target, values);
  }

  refuel(): void {
    this.#fuel.fill();
  }

  spend(fuel: number): void {
    this.#fuel.spend(fuel);
  }

  status(action: () => void): number {
    try {
      action();
      return 0;
    } catch (error) {
      const { status, detail } = deviceFailure(error);
      this.lastRefusal = detail;
      this.spend(FUEL_PER_REFUSAL);
      return status;
    }
  }

  /** From within an import: the user's functions that are running, innermost first. */
  frames(): Frame[] {
    return this.#code.sourceMap.framesOf(new Error());
  }

  fault(kind: FaultKind, deed: string): GuestFault {
    return new GuestFault(kind, deed, this.frames());
  }

  /** The stack, the variables and the heap. */
  #ramInUse(): Uint8Array {
    const { __stack_pointer: stack, brownout_heap_top: heapTop } = this.#exports;
    return this.memory.bytes.subarray(stack.value - RED_ZONE_BYTES, this.memory.readU32(heapTop.value));
  }

  #enter(target: WasmFunction, values: readonly number[]): number {
    const { stackTraceLimit } = Error;
    Error.stackTraceLimit = STACK_FRAMES;
    try {
      return Number(target(...values) ?? 0);
    } catch (error) {
      const isTooDeep = error instanceof RangeError && error.message.includes('call stack');
      if (!isTooDeep && !(error instanceof Wasm.RuntimeError)) throw error;
      const frames = this.#code.sourceMap.framesOf(error);
      if (isTooDeep) throw new GuestFault('stack overflow', 'overflows the stack: its calls nest too deeply', frames);
      throw new GuestFault('trap', describeTrap(error), frames);
    } finally {
      Error.stackTraceLimit = stackTraceLimit;
    }
  }

  /** Flash is read at the moment of the load, so that the read is counted and faulty cells show. */
  #load(address: number, size: number): number {
    this.#checkStack(address);
    this.memory.load(address, size, LOADED_ADDRESS);
    return LOADED_ADDRESS;
  }

  /** Only a store into another thread's stack goes ahead. */
  #store(address: number, size: number): number {
    this.#checkStack(address);
    this.memory.checkWritable(address, size);
    return address;
  }

  #checkStack(address: number): void {
    if (address >= this.#stackTop - this.#stackBytes) return;
    if (address < this.#exports.__stack_pointer.value - RED_ZONE_BYTES) return;
    throw this.fault('stack overflow', `overflows the stack of ${this.#stackBytes} bytes`);
  }
}
