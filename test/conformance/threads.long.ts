import { suite } from 'uvu';
import { DEFAULT_FILES } from './cases.js';
import { referenceTests } from './suite.js';

const test = suite('reference: each actor on its own thread');

referenceTests(test, DEFAULT_FILES, 'per-actor');

test.run();
