import { gcm } from '@noble/ciphers/aes.js';
import { chacha20poly1305 } from '@noble/ciphers/chacha.js';

export const TAG_BYTES = 16;

/** An authenticated cipher. */
export interface AeadScheme {
  readonly keyBytes: number;
  readonly nonceBytes: number;
  /** Gives the ciphertext followed by its tag. */
  encrypt(key: Uint8Array, nonce: Uint8Array, additionalData: Uint8Array, plaintext: Uint8Array): Uint8Array;
  /** Throws if the tag is wrong. */
  decrypt(key: Uint8Array, nonce: Uint8Array, additionalData: Uint8Array, sealed: Uint8Array): Uint8Array;
}

const STAGE_BYTES = 256;
const stages = { additionalData: new Uint8Array(STAGE_BYTES), input: new Uint8Array(STAGE_BYTES) };

// noble makes word views of its inputs. For a small new array that means moving it off the heap, which takes longer
// than a block of AES, so small inputs are copied into one array that is off the heap already.
function staged(bytes: Uint8Array, stage: Uint8Array): Uint8Array {
  if (bytes.length > stage.length) return bytes;
  stage.set(bytes);
  return stage.subarray(0, bytes.length);
}

function scheme(cipher: typeof gcm | typeof chacha20poly1305, keyBytes: number): AeadScheme {
  const operation =
    (direction: 'encrypt' | 'decrypt'): AeadScheme['encrypt'] =>
    (key, nonce, additionalData, input) =>
      cipher(key, nonce, staged(additionalData, stages.additionalData))[direction](staged(input, stages.input));
  return { keyBytes, nonceBytes: 12, encrypt: operation('encrypt'), decrypt: operation('decrypt') };
}

export const SCHEMES = {
  'aes-256-gcm': scheme(gcm, 32),
  'aes-192-gcm': scheme(gcm, 24),
  'aes-128-gcm': scheme(gcm, 16),
  'chacha20-poly1305': scheme(chacha20poly1305, 32),
} as const;

export type SchemeName = keyof typeof SCHEMES;
