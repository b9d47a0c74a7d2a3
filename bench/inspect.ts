// The time and memory that `brownout inspect` takes for a 64 MiB dump, with no build folder to say where to look.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { createCipheriv } from 'node:crypto';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { Board, toBytes, toHex } from 'brownout';
import { encodeImage, type ImageForm } from 'brownout/images';

const MIB = 1024 * 1024;
const DUMP_BYTES = 64 * MIB;
const STORE_BYTES = 64 * 1024;
const DEVICE_ID = '0123456789abcdef';
const BACKENDS = ['fcb', 'nvs', 'zms', 'file'] as const;
const CLI = fileURLToPath(new URL('../dist/cli/main.js', import.meta.url));
const REPORT_PEAK = 'data:text/javascript,process.on("exit",()=>console.error(process.resourceUsage().maxRSS))';

/** A well-used store with one setting and one secret. */
async function storeOf(backend: (typeof BACKENDS)[number], uid: number): Promise<Uint8Array> {
  const board = await Board.start({
    flash: { size: STORE_BYTES, pageSize: 4096, writeBlockSize: 4 },
    settings: { backend },
    secure: { warnInsecureKeys: false },
    deviceId: DEVICE_ID,
    threads: 'inline',
    modules: [],
  });
  try {
    await board.its.set(uid, backend);
    for (let count = 1; count <= 2000; count++) await board.settings.save(`${backend}/count`, `count ${count}`);
    return board.flash.snapshot();
  } finally {
    await board.stop();
  }
}

/** Three quarters are random bytes, which give a search the most false leads. The rest is zeros and erased flash. */
async function makeChip(): Promise<Uint8Array> {
  const chip = createCipheriv('aes-128-ctr', Buffer.alloc(16), Buffer.alloc(16)).update(Buffer.alloc(DUMP_BYTES));
  chip.fill(0, 44 * MIB, 48 * MIB).fill(0xff, 48 * MIB, 60 * MIB);
  for (const [index, backend] of BACKENDS.entries())
    chip.set(await storeOf(backend, index + 1), (5 + 15 * index) * MIB);
  return chip;
}

/** Wall time and peak resident memory of the command. As text, the same 64 MiB make a file of about 190 MB. */
export async function measureInspect(form: ImageForm = 'binary'): Promise<{ seconds: number; megabytes: number }> {
  const folder = await mkdtemp(join(tmpdir(), 'brownout-bench-'));
  try {
    const dump = join(folder, 'chip');
    const chip = await makeChip();
    const pieces = function* (): Generator<Uint8Array> {
      for (let address = 0; address < DUMP_BYTES; address += MIB) {
        yield encodeImage([{ address, bytes: chip.subarray(address, address + MIB) }], form);
      }
    };
    await writeFile(dump, pieces());

    const started = performance.now();
    const args = ['--import', REPORT_PEAK, CLI, 'inspect', dump, '--device-id', DEVICE_ID, '--json', '--check'];
    const { stdout, stderr } = await promisify(execFile)(process.execPath, args, { maxBuffer: 64 * MIB });
    const seconds = (performance.now() - started) / 1000;

    const { partitions, settings, secure } = JSON.parse(stdout);
    assert.equal(partitions.length, BACKENDS.length);
    for (const [index, backend] of BACKENDS.entries()) {
      const setting = settings.find(({ name }: { name: string }) => name === `${backend}/count`);
      assert.equal(setting?.value, toHex(toBytes('count 2000')));
      assert.equal(secure[index]?.data, toHex(toBytes(backend)));
    }
    return { seconds, megabytes: (Number(stderr) * 1024) / 1e6 };
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
