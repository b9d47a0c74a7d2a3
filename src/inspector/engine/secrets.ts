// What the page hides until it is asked for. This guards against onlookers and screenshots, and goes by names.
import { readU16, readU32, toText } from '../../base/bytes.js';

/** Bluetooth's keys, those of its mesh, OpenThread's datasets, Wi-Fi credentials and secure entries. */
const SECRET_SUBTREES = /^(bt\/(keys|irk|link_key|mesh\/(Net|NetKey|AppKey|DevKeyC|cdb))|ot|wifi_cred|its)(\/|$)/;
const SECRET_WORDS =
  /pass(word|phrase|wd)|secret|token|credential|(^|[^a-z])(pass|pwd?|psk|pin)($|[^a-z])|[^/]{2}key$|\bkey$/i;
const PEM_HEAD_BYTES = 64;

export const isSecretName = (name: string): boolean => SECRET_SUBTREES.test(name) || SECRET_WORDS.test(name);

export const isSecretFile = (path: string, data: Uint8Array): boolean =>
  isSecretName(path) || toText(data.subarray(0, PEM_HEAD_BYTES)).includes('PRIVATE KEY');

/** The most that one number holds exactly. */
export const PIECE_BYTES = 6;
/** A Set holds about twice as many. Past this, secrets are still hidden at their own addresses. */
const MAX_PIECES = 8_000_000;

const pieceAt = (bytes: Uint8Array, offset: number): number =>
  readU32(bytes, offset) + 2 ** 32 * readU16(bytes, offset + 4);

/** Recognises the bytes of secrets anywhere, since flash keeps stale copies that belong to nothing any more. */
export class SecretBytes {
  readonly #pieces = new Set<number>();

  add(secret: Uint8Array): void {
    const last = secret.length - PIECE_BYTES;
    for (let offset = 0; last >= 0 && offset < secret.length && this.#pieces.size < MAX_PIECES; offset += PIECE_BYTES) {
      const start = Math.min(offset, last);
      const isFill = secret.subarray(start, start + PIECE_BYTES).every((byte) => byte === 0 || byte === 0xff);
      if (!isFill) this.#pieces.add(pieceAt(secret, start));
    }
  }

  /** 1 for each byte that is part of a secret. */
  maskOf(bytes: Uint8Array): Uint8Array {
    const mask = new Uint8Array(bytes.length);
    for (let offset = 0; offset + PIECE_BYTES <= bytes.length; offset++) {
      if (this.#pieces.has(pieceAt(bytes, offset))) mask.fill(1, offset, offset + PIECE_BYTES);
    }
    return mask;
  }
}
