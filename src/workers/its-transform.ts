import { BrownoutError } from '../base/errors.js';
import type { EntryId } from '../storage/secure/identity.js';
import type { KeyProvider, KeyProviderName } from '../storage/secure/key-providers.js';
import type { NonceProvider } from '../storage/secure/nonces.js';
import type { AeadScheme, SchemeName } from '../storage/secure/schemes.js';
import { AeadTransform, type AeadTransformOptions, type ItsTransform } from '../storage/secure/transform.js';
import { type ActorContext, defineActor } from './context.js';
import { loadPlugin, type Plugin } from './plugin.js';

export const INSECURE_KEYS_TOPIC = 'its-transform/insecure-keys';

export interface TransformActorOptions extends Pick<AeadTransformOptions, 'nonceBytes' | 'deviceId' | 'uidBytes'> {
  /** Replaces the whole transform, and with it all the other options here. */
  readonly transform?: Plugin<ItsTransform>;
  /** By default `'aes-256-gcm'`. */
  readonly scheme?: SchemeName | Plugin<AeadScheme>;
  /** By default `'device-id'`. */
  readonly keyProvider?: KeyProviderName | Plugin<KeyProvider>;
  readonly nonceProvider?: Plugin<NonceProvider>;
  /** False silences the warning that the built-in keys are not secret. */
  readonly warnInsecureKeys?: boolean;
}

async function aeadTransform(context: ActorContext, options: TransformActorOptions): Promise<AeadTransform> {
  return new AeadTransform({
    ...options,
    scheme: await loadPlugin(options.scheme, context),
    keyProvider: await loadPlugin(options.keyProvider, context),
    nonceProvider: await loadPlugin(options.nonceProvider, context),
    warnInsecureKeys: options.warnInsecureKeys !== false && (() => context.emit(INSECURE_KEYS_TOPIC)),
  });
}

export const itsTransformActor = defineActor({
  name: 'its-transform',
  module: import.meta.url,
  async start(context, options: TransformActorOptions) {
    const transform: ItsTransform =
      (await loadPlugin(options.transform, context)) ?? (await aeadTransform(context, options));
    return {
      seal: (id: EntryId, data: Uint8Array, flags: number) => transform.seal(id, data, flags),
      open: (id: EntryId, stored: Uint8Array) => transform.open(id, stored),
      setNextNonce(nonce: Uint8Array): void {
        if (!(transform instanceof AeadTransform))
          throw new BrownoutError('ENOTSUP', 'this transform keeps its own nonces');
        transform.setNextNonce(nonce);
      },
    };
  },
  calls: ['seal', 'open', 'setNextNonce'],
});
