export type { Dump, DumpForm } from '../images/dump/form.js';
export { readDump } from '../images/dump/read.js';
export { encodeImage, type ImageForm } from '../images/dump/write.js';
export type { Region } from '../images/memory-image.js';
