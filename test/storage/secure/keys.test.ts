import { fromHex, toText } from 'brownout';
import { AeadTransform, Its, KeyAlgorithm, Keys, KeyType, KeyUsage, SecureStorage } from 'brownout/secure';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { memoryStore } from '../../fixtures/plugins.js';
import { sameBytes, throwsCode } from '../../support/assertions.js';
import { boardTest } from '../../support/boards.js';

const test = suite('persistent keys');
const CIPHER = KeyUsage.encrypt | KeyUsage.decrypt;
const refuses = (call, status) => throwsCode(call, `PSA_ERROR_${status}`);

function setUp() {
  const backend = new SecureStorage(memoryStore(), new AeadTransform({ warnInsecureKeys: false }));
  return { keys: new Keys(backend), entries: new Its(backend, 'keys') };
}

test("AES-GCM by key id gives the GCM specification's test case 2", () => {
  const { keys } = setUp();
  keys.import(1, { type: KeyType.aes, usage: CIPHER, algorithm: KeyAlgorithm.gcm }, new Uint8Array(16));
  sameBytes(
    keys.aeadEncrypt(1, new Uint8Array(16), { nonce: new Uint8Array(12) }),
    '0388dace60b6a392f328c2b971b2fe78ab6e47d42cec13bdf53a67b21257bddf',
  );
});

for (const [type, algorithm] of [
  ['aes', 'gcm'],
  ['aes', 'ccm'],
  ['chacha20', 'chacha20Poly1305'],
]) {
  test(`a generated key seals and opens with ${algorithm}, and notices other additional data`, () => {
    const { keys } = setUp();
    const parameters = { nonce: new Uint8Array(12), additionalData: 'header' };
    keys.generate(1, { type: KeyType[type], bits: 256, usage: CIPHER, algorithm: KeyAlgorithm[algorithm] });
    for (const text of ['message', '']) {
      const sealed = keys.aeadEncrypt(1, text, parameters);
      assert.is(toText(keys.aeadDecrypt(1, sealed, parameters)), text);
      refuses(() => keys.aeadDecrypt(1, sealed, { ...parameters, additionalData: 'other' }), 'INVALID_SIGNATURE');
    }
    refuses(() => keys.aeadEncrypt(1, 'x', { nonce: new Uint8Array(2) }), 'INVALID_ARGUMENT');
  });
}

test('the policy decides what a key may do', () => {
  const { keys } = setUp();
  const nonce = new Uint8Array(12);
  keys.generate(1, {
    type: KeyType.aes,
    bits: 128,
    usage: KeyUsage.encrypt,
    algorithm: KeyAlgorithm.gcm,
    secondAlgorithm: KeyAlgorithm.ctr,
  });
  refuses(() => keys.export(1), 'NOT_PERMITTED');
  refuses(() => keys.aeadDecrypt(1, keys.aeadEncrypt(1, 'x', { nonce }), { nonce }), 'NOT_PERMITTED');
  refuses(() => keys.aeadEncrypt(1, 'x', { nonce, algorithm: KeyAlgorithm.ccm }), 'NOT_PERMITTED');
  refuses(() => keys.aeadEncrypt(1, 'x', { nonce, algorithm: KeyAlgorithm.ctr }), 'NOT_SUPPORTED');
});

test('a key pair has its full length, and hash usage implies message usage', () => {
  const { keys } = setUp();
  keys.generate(1, { type: KeyType.secpR1KeyPair, bits: 521, usage: KeyUsage.signHash | KeyUsage.export });
  assert.equal(keys.getAttributes(1), {
    lifetime: 1,
    type: 0x7112,
    bits: 521,
    usage: 0x1401,
    algorithm: 0,
    secondAlgorithm: 0,
  });
  assert.is(keys.export(1).length, 66);
  refuses(() => keys.import(2, { type: KeyType.secpR1KeyPair }, new Uint8Array(32)), 'INVALID_ARGUMENT');
});

test('bad ids, sizes and records give the statuses of Mbed TLS', () => {
  const { keys, entries } = setUp();
  const raw = { type: KeyType.rawData };
  for (const id of [0, 2 ** 30]) refuses(() => keys.import(id, raw, fromHex('01')), 'INVALID_ARGUMENT');
  refuses(() => keys.import(1, { type: KeyType.aes }, new Uint8Array(15)), 'INVALID_ARGUMENT');
  refuses(() => keys.import(1, { type: 0x7001 }, new Uint8Array(16)), 'NOT_SUPPORTED');
  refuses(() => keys.import(1, raw, new Uint8Array(93)), 'DATA_INVALID');
  keys.import(1, raw, new Uint8Array(92));
  entries.set(2, entries.get(1, { size: 100 }));
  refuses(() => keys.getAttributes(2), 'DATA_INVALID');
  refuses(() => keys.import(2, raw, fromHex('01')), 'ALREADY_EXISTS');
  keys.destroy(1);
  refuses(() => keys.destroy(1), 'INVALID_HANDLE');
});

boardTest(
  test,
  'a key outlives a reboot, apart from the ITS entry of the same number',
  { secure: { warnInsecureKeys: false }, modules: [] },
  async (board) => {
    const nonce = new Uint8Array(12);
    await board.keys.generate(5, { type: KeyType.aes, bits: 128, usage: CIPHER, algorithm: KeyAlgorithm.gcm });
    await board.its.set(5, 'not a key');
    const sealed = await board.keys.aeadEncrypt(5, 'message', { nonce });
    await board.reboot();
    assert.is(toText(await board.keys.aeadDecrypt(5, sealed, { nonce })), 'message');
  },
);

test.run();
