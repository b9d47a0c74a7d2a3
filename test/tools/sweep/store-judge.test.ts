import { BrownoutError, toBytes } from 'brownout';
import { FlashArea } from 'brownout/flash';
import { Nvs } from 'brownout/nvs';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { StoreJudge } from '#dist/tools/sweep/store-judge.js';
import { resolveTarget } from '#dist/tools/workload/target.js';

const test = suite('sweep: the built-in check');

const change = (key, text?) => ({ key, value: text && toBytes(text) });

/** Judges an NVS that holds 1 = "one" and 2 = "two". `meddle` may make its flash misbehave. */
async function judge(acknowledged, { inFlight = [], isAtomic = false, meddle = undefined, filler = 0 } = {}) {
  const { target } = await resolveTarget({ store: 'nvs', board: { flash: { size: 512, pageSize: 256 } } });
  const storeJudge = new StoreJudge({ ...target, keys: ['1', '2', '3', 'spare'] }, 2);
  const [flash] = storeJudge.rig.flashes;
  const nvs = new Nvs(new FlashArea(flash));
  const contents = new Map(Object.entries(acknowledged).map(([key, text]) => [key, toBytes(text)]));
  nvs.mount();
  nvs.write(1, 'one');
  nvs.write(2, 'two');
  if (filler > 0) nvs.write(9, contents.set('0x9', new Uint8Array(filler)).get('0x9'));
  const trial = { seed: 1, recovered: () => meddle?.(flash) };
  return storeJudge.check({ acknowledged: contents, inFlight, isAtomic }, trial);
}

const BOTH = { 1: 'one', 2: 'two' };

test('passes what is acknowledged, and a write in flight that is old or new', async () => {
  assert.is(await judge(BOTH), undefined);
  assert.is(await judge(BOTH, { inFlight: [change('2', 'new')] }), undefined);
  assert.is(await judge({ 1: 'one', 2: 'old' }, { inFlight: [change('2', 'two')] }), undefined);
  assert.is(await judge({ ...BOTH, 3: 'old' }, { inFlight: [change('3')] }), undefined);
});

for (const [symptom, acknowledged, options, detail] of [
  ['value-lost', { ...BOTH, 3: 'three' }, {}, /3 is absent; it must be "three"/],
  ['value-wrong', { 1: 'one', 2: 'newer' }, {}, /2 is "two"; it must be "newer"/],
  ['value-appears', { 1: 'one' }, {}, /2 is "two"; it must be absent/],
  ['write-torn', { 1: 'one', 2: 'old' }, { inFlight: [change('2', 'new')] }, /must be "old" or "new"/],
  ['write-torn', { 1: 'one' }, { inFlight: [change('1'), change('2', 'two')], isAtomic: true }, /half done/],
  ['write-fails', BOTH, { meddle: (flash) => flash.setWriteProtection(true) }, /write-protected/],
]) {
  test(`finds ${symptom}: ${detail}`, async () => {
    const finding = await judge(acknowledged, options);
    assert.is(finding?.symptom, symptom);
    assert.match(finding.detail, detail);
  });
}

test('finds further writes that do not survive a reboot', async () => {
  const spoilValues = (flash) => {
    flash.probe = { onOperation: ({ offset }) => offset > 200 && flash.load(toBytes('ONETWO'), 0) };
  };
  assert.is((await judge(BOTH, { meddle: spoilValues }))?.symptom, 'later-loss');
});

for (const [symptom, error] of [
  ['hang', new BrownoutError('NEVER_RETURNS', 'round and round')],
  ['crash', new RangeError('a bug')],
  ['write-fails', new BrownoutError('ENOSPC', 'full, although nearly empty')],
]) {
  test(`takes "${error.message}" for ${symptom}`, async () => {
    const meddle = (flash) => {
      flash.write = () => {
        throw error;
      };
    };
    assert.is((await judge(BOTH, { meddle }))?.symptom, symptom);
  });
}

test('lets a store that is really full refuse the further writes', async () => {
  assert.is(await judge(BOTH, { filler: 200 }), undefined);
});

test.run();
