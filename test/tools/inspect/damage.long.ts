import { isDeepStrictEqual } from 'node:util';
import { expectPowerLoss, toHex } from 'brownout';
import { inspect } from 'brownout/inspect';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { DUMP_BUILDS } from '../../images/builds.js';
import { Random } from '../../support/random.js';
import { damaged, expectedOf, messages } from './damage.js';
import { asSettings, randomPart, useSettings, written } from './generate.js';

const test = suite('inspect on randomly damaged flash');

/** The settings that a real mount and load give, or the code that they fail with. */
function mounted(part, image, recovery) {
  const list = async (board) =>
    asSettings((await board.settings.list()).map(({ name, value }) => [name, toHex(value)]));
  return written({ ...part, image, recovery }, list).then(
    ({ result }) => result,
    (error) => error.code,
  );
}

for (const backend of ['nvs', 'zms', 'fcb', 'file']) {
  test(`after a power cut on ${backend}, it shows what a safe mount gives, and warns if Zephyr's gives less`, async () => {
    for (let seed = 0; seed < 25; seed++) {
      const random = new Random(seed);
      const part = randomPart(random, backend);
      const { bytes } = await written(part, async (board) => {
        await useSettings(board, random, random.pick([20, backend === 'file' ? 40 : 200]));
        board.power.cutAfter({ operations: random.below(60), partial: random.below(5) / 5 });
        await useSettings(board, random, 100).catch(expectPowerLoss);
      });
      const before = bytes.slice();
      const found = await inspect(bytes);
      assert.ok(Buffer.from(bytes).equals(before), 'the dump was changed');
      assert.equal(found.settings, await mounted(part, bytes, 'safe'), `seed ${seed}`);
      assert.ok(
        isDeepStrictEqual(found.settings, await mounted(part, bytes, 'zephyr')) || messages(found, 'zephyr'),
        `seed ${seed}`,
      );
    }
  });
}

for (const folder of Object.keys(DUMP_BUILDS)) {
  test(`${folder} with random damage never crashes it, and a lost setting is never passed over in silence`, async () => {
    const names = expectedOf(folder).settings.map(({ name }) => name);
    for (let seed = 0; seed < 60; seed++) {
      const random = new Random(seed);
      const length = random.pick([1, 4, 16, 100, 4096]);
      const found = await damaged(
        folder,
        (bytes) => {
          const start =
            length === 4096
              ? 4096 * random.below(bytes.length / 4096)
              : 4096 * (1 + random.below(bytes.length / 4096)) - length - random.below(300);
          bytes.set(random.bytes(length), start);
        },
        { history: true },
      );
      const isWhole = isDeepStrictEqual(
        found.settings.map(({ name }) => name),
        names,
      );
      // Nothing in littlefs checks the data of a file.
      assert.ok(isWhole || found.problems.length > 0 || folder.endsWith('littlefs'), `seed ${seed}`);
      assert.ok(found.partitions.length <= 1, `seed ${seed}`);
    }
  });
}

test.run();
