// Stands in for a board with the classes alone, on a flash that a test can watch.
import { Flash, FlashArea } from 'brownout/flash';
import { Nvs, NvsBackend } from 'brownout/nvs';
import { Settings } from 'brownout/settings';
import { Zms, ZmsBackend } from 'brownout/zms';
import { startingImage } from './cases.js';

/** A run for `runStep`, of a case on NVS or ZMS, or on settings on them. */
export function bareRun(testCase, recovery) {
  const { config = {}, steps } = testCase;
  const flash = new Flash(testCase.flash);
  flash.load(startingImage(testCase));
  const area = new FlashArea(flash);
  const isNvs = config.settings?.backend === 'nvs' || steps.some(({ op }) => op.startsWith('nvs.'));
  const options = { ...config.nvs, ...config.zms, zephyr: config.zephyr, recovery };
  const board = {
    flash,
    reboot() {
      if (config.settings) board.settings = new Settings(new (isNvs ? NvsBackend : ZmsBackend)(area, options), options);
      else if (isNvs) board.nvs = new Nvs(area, options);
      else board.zms = new Zms(area, options);
    },
  };
  board.reboot();
  return { board, testCase, memo: {} };
}
