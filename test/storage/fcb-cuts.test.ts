// States that sweeps have found, each made here without a sweep.
import { toText } from 'brownout';
import { Fcb } from 'brownout/fcb';
import { Flash, FlashArea } from 'brownout/flash';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { throwsCode } from '../support/assertions.js';

const test = suite('FCB after power cuts');

const texts = (fcb) => fcb.walk().map(({ data }) => toText(data));

function mount(flash) {
  flash.power.restore();
  const fcb = new Fcb(new FlashArea(flash));
  fcb.init();
  return fcb;
}

for (const bytes of [1, 2, 3]) {
  test(`on memory with no erase, a rotation is cut ${bytes} bytes into the retired magic`, () => {
    const flash = new Flash({ size: 768, pageSize: 256, writeBlockSize: 16, explicitErase: false });
    const fcb = mount(flash);
    fcb.append('old');
    fcb.appendToScratch();
    fcb.append('new');
    flash.power.cutAfter({ operations: 1, partial: bytes / 256 });
    throwsCode(() => fcb.rotate(), 'POWER_LOSS');
    assert.equal(texts(mount(flash)), ['new']);
  });
}

test.run();
