/** A service's name, or another module. A function may name modules that are defined later, as in a cycle. */
export type Needs<Module> = readonly (string | Module)[] | (() => readonly (string | Module)[]);

export const listNeeds = <Module>(needs: Needs<Module> = []): readonly (string | Module)[] =>
  typeof needs === 'function' ? needs() : needs;

/**
 * The wanted modules and all that they pull in, each once, in order of initialisation. That order comes from their
 * numbers, as upstream. Among equal numbers, a module follows what it needs.
 */
export function resolveModules<Module extends { readonly order?: number }>(
  wanted: readonly Module[],
  dependenciesOf: (module: Module) => readonly Module[],
): Module[] {
  const seen = new Set<Module>();
  const resolved: Module[] = [];
  const visit = (module: Module): void => {
    if (seen.has(module)) return;
    seen.add(module);
    for (const dependency of dependenciesOf(module)) visit(dependency);
    resolved.push(module);
  };
  for (const module of wanted) visit(module);
  return resolved.sort((one, other) => (one.order ?? 0) - (other.order ?? 0));
}
