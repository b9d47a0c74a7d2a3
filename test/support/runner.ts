// One of test/run.ts's processes. It runs the file on each line of its input, and then prints its argument.
import { createInterface } from 'node:readline';
import { run } from 'uvu/run';

const environment = { ...process.env };

for await (const file of createInterface({ input: process.stdin })) {
  // uvu would run the suites of the earlier files again.
  globalThis.UVU_QUEUE?.splice(0);
  await run([{ name: file, file }]);
  Object.assign(process.env, environment);
  process.stdout.write(process.argv[2]);
}
// Failures are counted from the output.
process.exitCode = 0;
