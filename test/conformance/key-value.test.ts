import { suite } from 'uvu';
import { referenceTests, safeReferenceTests } from './suite.js';

const test = suite('reference: NVS and ZMS');

const UNCUT = [
  'nvs',
  'zms',
  'settings-nvs',
  'settings-zms',
  'keys',
  'secure-zms',
  'secure-zms-short-enum',
  'secure-settings-zms',
  'secure-settings-nvs-chacha',
  'secure-settings-nvs-short-enum',
];
const CUT = ['cut-nvs', 'cut-zms', 'cut-settings-nvs', 'cut-settings-zms'];

referenceTests(test, [...UNCUT, ...CUT]);
safeReferenceTests(test, UNCUT);
safeReferenceTests(test, CUT, ({ outcome }) => outcome === 'ok');

test.run();
