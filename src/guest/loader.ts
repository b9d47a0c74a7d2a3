// Makes a program ready to run: its code with the board's checks added, and the way back from there to its lines.
import { refuse } from '../base/errors.js';
import { entryOf } from '../base/maps.js';
import type { Imports } from './context.js';
import { FUEL_ADDRESS, RAM_END } from './layout.js';
import type { Program } from './program.js';
import { SourceMap } from './source-map.js';
import { type Section, SectionId, sectionsOf } from './wasm/binary.js';
import { instrument } from './wasm/instrument.js';
import { kindOfLoop, type LoopKind } from './wasm/loops.js';
import { Wasm } from './wasm/runtime.js';

export class LoadedCode {
  readonly module: object;
  readonly ramStart: number;
  readonly #wasm: Uint8Array;
  readonly #originOf: (offset: number) => number;
  readonly #imported: readonly string[];
  readonly #loopKinds = new Map<number, LoopKind>();
  #sourceMap: SourceMap | undefined;

  constructor(wasm: Uint8Array, ramStart: number) {
    const imported = Wasm.Module.imports(new Wasm.Module(wasm))
      .filter(({ kind }) => kind === 'function')
      .map(({ module, name }) => (module === 'env' ? name : `${module}.${name}`));
    const hooks = {
      load: imported.indexOf('brownout_on_load'),
      store: imported.indexOf('brownout_on_store'),
      outOfFuel: imported.indexOf('brownout_on_no_fuel'),
    };
    const checked = instrument(wasm, { ramStart, ramEnd: RAM_END, fuelAddress: FUEL_ADDRESS, hooks });
    this.module = new Wasm.Module(checked.wasm);
    this.ramStart = ramStart;
    this.#wasm = wasm;
    this.#originOf = checked.originOf;
    this.#imported = imported;
  }

  /** It is read at the first fault, which most programs never have. */
  get sourceMap(): SourceMap {
    this.#sourceMap ??= new SourceMap(this.#wasm, this.#originOf);
    return this.#sourceMap;
  }

  kindOfLoop(offset: number): LoopKind {
    return entryOf(this.#loopKinds, offset, () => {
      const { content } = sectionsOf(this.#wasm).find(({ id }) => id === SectionId.code) as Section;
      return kindOfLoop(content, offset);
    });
  }

  missingFrom(imports: Imports): string[] {
    return this.#imported.filter((name) => !Object.hasOwn(imports, name));
  }
}

/** A sweep makes several guests of one program on a thread. */
const lastLoaded = new WeakMap<Uint8Array, LoadedCode>();

/** Refuses a program that imports what it cannot be given. */
export function loadCode({ name, wasm, api }: Program, ramStart: number, imports: Imports): LoadedCode {
  const last = lastLoaded.get(wasm);
  const code = last?.ramStart === ramStart ? last : new LoadedCode(wasm, ramStart);
  lastLoaded.set(wasm, code);
  const missing = code.missingFrom(imports);
  if (missing.length === 0) return code;
  const provider = api ? `the ${api} API` : 'the board';
  return refuse(name, `calls ${missing.join(', ')}, which neither its files nor ${provider} define`);
}
