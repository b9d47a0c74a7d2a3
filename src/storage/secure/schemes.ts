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

// noble makes word views of its inputs. For a small new array that means moving it off the heap, which takes longer
// than a block of AES, so small inputs are copied into an array that is off the heap already.
function newStage(): (bytes: Uint8Array) => Uint8Array {
  const stage = new Uint8Array(STAGE_BYTES);
  let view = stage;
  return (bytes) => {
    if (bytes.length > stage.length) return bytes;
    if (view.length !== bytes.length) view = stage.subarray(0, bytes.length);
    view.set(bytes);
    return view;
  };
}

const stageAdditionalData = newStage();
const stageInput = newStage();

function scheme(cipher: typeof gcm | typeof chacha20poly1305, keyBytes: number): AeadScheme {
  const operation =
    (direction: 'encrypt' | 'decrypt'): AeadScheme['encrypt'] =>
    (key, nonce, additionalData, input) =>
      cipher(key, nonce, stageAdditionalData(additionalData))[direction](stageInput(input));
  return { keyBytes, nonceBytes: 12, encrypt: operation('encrypt'), decrypt: operation('decrypt') };
}

export const SCHEMES = {
  'aes-256-gcm': scheme(gcm, 32),
  'aes-192-gcm': scheme(gcm, 24),
  'aes-128-gcm': scheme(gcm, 16),
  'chacha20-poly1305': scheme(chacha20poly1305, 32),
} as const;

export type SchemeName = keyof typeof SCHEMES;
