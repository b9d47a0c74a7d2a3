import { suite } from 'uvu';
import { referenceTests, safeReferenceTests } from './suite.js';

const test = suite('reference: file systems');

referenceTests(test, ['littlefs', 'fat', 'settings-file']);
safeReferenceTests(test, ['littlefs', 'settings-file']);

test.run();
