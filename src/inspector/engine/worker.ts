// The entry of the page's worker.
import { expose } from 'comlink';
import { InspectorEngine } from './engine.js';

// A page opened from disk has no shared memory. One thread needs none, and Atomics work on any buffer.
globalThis.SharedArrayBuffer ??= ArrayBuffer as unknown as SharedArrayBufferConstructor;

expose(new InspectorEngine());
