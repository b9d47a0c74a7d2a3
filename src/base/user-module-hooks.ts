// Module hooks that let a user's script run from any folder, with or without a package.json beside it.
import type { ResolveHook } from 'node:module';
import { fileURLToPath } from 'node:url';
import { checkMayRead } from './outputs.js';

export const resolve: ResolveHook = async (specifier, context, nextResolve) => {
  // `brownout` always means the running copy, so that there is one Board and one error class.
  if (/^brownout(\/|$)/.test(specifier)) return nextResolve(specifier, { ...context, parentURL: import.meta.url });
  const resolved = await nextResolve(specifier, context);
  if (resolved.url.startsWith('file:')) checkMayRead(fileURLToPath(resolved.url));
  // Without "type": "module", TypeScript would be taken as CommonJS, which has no top-level await.
  return /\.ts(\?|$)/.test(resolved.url) ? { ...resolved, format: 'module' } : resolved;
};
