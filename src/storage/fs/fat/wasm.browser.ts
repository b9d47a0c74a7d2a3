// wasm.ts for the inspector's page, which can read no file and so carries FatFs in itself.

/** In base64. scripts/bundle-inspector.mjs defines it. */
declare const FATFS_WASM: string;

export async function readFatFsCode(): Promise<Uint8Array> {
  return Uint8Array.from(atob(FATFS_WASM), (character) => character.charCodeAt(0));
}
