import { Fcb, FcbBackend } from 'brownout/fcb';
import { NvsBackend } from 'brownout/nvs';
import { AeadTransform, CounterNonces, Its, SecureStorage, settingsItsStore, zmsItsStore } from 'brownout/secure';
import { Settings } from 'brownout/settings';
import { Zms } from 'brownout/zms';
import { suite } from 'uvu';
import { checkAgainstModel } from '../support/key-value-model.js';
import { PARTS, settingsSubject } from './key-value/subjects.js';

const test = suite('FCB and secure storage against a model');

/** A log of `key, value` entries, in which the last of each key counts. It is never rotated, so it fills up. */
const fcbLog = {
  keys: [1, 2, 3],
  // A log needs room for a delete as well.
  isDeleteRefusable: true,
  open(area) {
    const fcb = new Fcb(area);
    fcb.init();
    return {
      set: (key, value) => fcb.append(Uint8Array.of(key, ...value)),
      remove: (key) => fcb.append(Uint8Array.of(key)),
      get(key) {
        const last = fcb.walk().findLast(({ data }) => data[0] === key);
        return last?.length > 1 ? last.data.slice(1) : undefined;
      },
    };
  },
};

function unlessAbsent(action) {
  try {
    return action();
  } catch (error) {
    if (error.code !== 'PSA_ERROR_DOES_NOT_EXIST') throw error;
  }
}

const secure = (storeOn) => ({
  keys: [1, 2, 0x1001, 0x3fff_ffff],
  fullCodes: ['PSA_ERROR_INSUFFICIENT_STORAGE'],
  open(area) {
    const store = storeOn(area);
    store.mount();
    const transform = new AeadTransform({
      warnInsecureKeys: false,
      nonceProvider: new CounterNonces(new Uint8Array(12)),
    });
    const its = new Its(new SecureStorage(store, transform));
    return {
      set: (uid, value) => its.set(uid, value),
      remove: (uid) => unlessAbsent(() => its.remove(uid)),
      get: (uid) => unlessAbsent(() => its.get(uid)),
    };
  },
});

const SUBJECTS = {
  FCB: fcbLog,
  'settings on FCB': settingsSubject(FcbBackend, {}),
  'ITS in settings on FCB': secure((area) => settingsItsStore(new Settings(new FcbBackend(area)))),
  'ITS in settings on NVS': secure((area) => settingsItsStore(new Settings(new NvsBackend(area)))),
  'ITS in ZMS': secure((area) => zmsItsStore(new Zms(area))),
};

for (const [name, subject] of Object.entries(SUBJECTS)) {
  test(`${name} follows it through writes, deletes, a full store, reboots and cuts`, () => {
    for (const [seed, part] of Object.values(PARTS).entries())
      checkAgainstModel(subject, part, { runs: 12, seed, maxValueBytes: 150 });
  });
}

test.run();
