// From the files and fields of the page to `inspect`'s core, as inspect.ts does for the command line.
import { tryByteCount } from '../../base/bytes.js';
import { refuse } from '../../base/errors.js';
import type { PresetName } from '../../board/presets.js';
import { decodeDump } from '../../images/dump/parse.js';
import { decodeAscii } from '../../images/unicode.js';
import { buildFilesOf, MAX_BUILD_FILE_BYTES } from '../../images/zephyr/build-files.js';
import { type BuildFolder, parseBuildFolder } from '../../images/zephyr/build-folder.js';
import { checkOptions } from '../../tools/inspect/check-options.js';
import { type Examination, examine } from '../../tools/inspect/examine.js';
import type { CommonOptions } from '../../tools/inspect/options.js';
import type { StoreFormat } from '../../tools/inspect/result.js';
import type { DumpRequest, NamedFile, ProgressListener } from '../protocol.js';
import { SAMPLE_FIELDS, sampleDump } from './sample.js';

const CHUNK_BYTES = 1024 * 1024;
const ACTIVITIES = { searching: 'Searching for stores', reading: 'Reading the stores', reporting: 'Checking' };

export interface OpenedDump extends Examination {
  readonly name: string;
}

async function* chunksOf({ name, content }: NamedFile, onProgress: ProgressListener): AsyncGenerator<Uint8Array> {
  for (let start = 0; start < content.size; start += CHUNK_BYTES) {
    onProgress('Reading the file', start / content.size);
    yield await bytesOf({ name, content: content.slice(start, start + CHUNK_BYTES) });
  }
}

async function bytesOf({ name, content }: NamedFile): Promise<Uint8Array> {
  try {
    return new Uint8Array(await content.arrayBuffer());
  } catch {
    return refuse(name, 'cannot be read; if it was changed or moved, choose it again');
  }
}

async function parseBuild(files: readonly NamedFile[]): Promise<BuildFolder> {
  const texts = new Map<string, string>();
  for (const file of files) {
    const { name, content } = file;
    if (content.size > MAX_BUILD_FILE_BYTES) {
      refuse(name, `has ${content.size} bytes; the limit is ${MAX_BUILD_FILE_BYTES}`);
    }
    texts.set(name, decodeAscii(await bytesOf(file), name));
  }
  return parseBuildFolder(buildFilesOf(texts));
}

function optionsOf(fields: DumpRequest['fields']): CommonOptions & { update?: { zephyr: string } } {
  const numberIn = (name: string): number | undefined => {
    const text = fields[name];
    if (text === undefined) return undefined;
    return tryByteCount(text) ?? refuse(name, 'must be a number such as 4096, 0x1000 or 4K');
  };
  const store = {
    format: fields.format as StoreFormat | undefined,
    address: numberIn('address'),
    size: numberIn('size'),
    sectorSize: numberIn('sectorSize'),
    writeBlockSize: numberIn('writeBlockSize'),
    eraseValue: numberIn('eraseValue'),
    magic: numberIn('magic'),
  };
  return {
    preset: fields.preset as PresetName | undefined,
    zephyr: fields.zephyr,
    deviceId: fields.deviceId,
    base: numberIn('base'),
    update: fields.updateTo === undefined ? undefined : { zephyr: fields.updateTo },
    store: Object.values(store).some((value) => value !== undefined) ? store : undefined,
  };
}

export async function openDump(request: DumpRequest, onProgress: ProgressListener): Promise<OpenedDump> {
  const { dump, fields, buildFiles } = request;
  const file = dump === 'sample' ? sampleDump() : dump;
  const options = optionsOf(dump === 'sample' ? { ...SAMPLE_FIELDS, ...fields } : fields);
  checkOptions(options);
  const build = buildFiles && (await parseBuild(buildFiles));
  const examination = await examine(await decodeDump(chunksOf(file, onProgress), file.name), {
    ...options,
    build,
    history: true,
    ranges: true,
    onProgress: (stage) => onProgress(ACTIVITIES[stage]),
  });
  return { name: file.name, ...examination };
}
