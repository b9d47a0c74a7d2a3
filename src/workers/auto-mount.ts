type Method = (...args: unknown[]) => unknown;

/**
 * A store's calls, of which the first after a boot mounts it. So a store that is never used never touches the flash,
 * and a failed mount is reported to the call that needed it. Once `mount` has been called outright, it is up to the user.
 */
export function mountOnFirstUse<Store, Name extends keyof Store>(
  store: Store,
  mount: Name,
  calls: readonly Name[],
  isEnabled: boolean,
): Pick<Store, Name> {
  const method = (name: Name): Method => (store[name] as Method).bind(store);
  let isDue = isEnabled;
  const guarded = (name: Name): Method => {
    const call = method(name);
    return (...args) => {
      if (isDue && name !== mount) method(mount)();
      isDue = false;
      return call(...args);
    };
  };
  return Object.fromEntries(calls.map((name) => [name, guarded(name)])) as Pick<Store, Name>;
}
