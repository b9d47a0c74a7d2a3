import { suite } from 'uvu';
import { referenceTests, safeReferenceTests } from './suite.js';

const test = suite('reference: FCB');

referenceTests(test, ['fcb', 'settings-fcb', 'secure-settings-fcb', 'cut-settings-fcb']);
safeReferenceTests(test, ['fcb', 'settings-fcb', 'secure-settings-fcb']);

test.run();
