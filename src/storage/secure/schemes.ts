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

function scheme(cipher: typeof gcm | typeof chacha20poly1305, keyBytes: number): AeadScheme {
  return {
    keyBytes,
    nonceBytes: 12,
    encrypt: (key, nonce, additionalData, plaintext) => cipher(key, nonce, additionalData).encrypt(plaintext),
    decrypt: (key, nonce, additionalData, sealed) => cipher(key, nonce, additionalData).decrypt(sealed),
  };
}

export const SCHEMES = {
  'aes-256-gcm': scheme(gcm, 32),
  'aes-192-gcm': scheme(gcm, 24),
  'aes-128-gcm': scheme(gcm, 16),
  'chacha20-poly1305': scheme(chacha20poly1305, 32),
} as const;

export type SchemeName = keyof typeof SCHEMES;
