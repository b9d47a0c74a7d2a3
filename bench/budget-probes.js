// node --expose-gc budget-probes.js NAME prints one measurement as JSON. JavaScript, so that tsx is not measured.
import { setTimeout as sleep } from 'node:timers/promises';
import { Board } from 'brownout';

const residentMegabytes = () => process.memoryUsage.rss() / 1e6;

/** From `Board.start` to the first answer of a default board. */
async function threaded(whileRunning) {
  const start = performance.now();
  const board = await Board.start();
  await board.settings.save('a', 'b');
  const result = {
    seconds: (performance.now() - start) / 1000,
    megabytes: residentMegabytes(),
    ...(await whileRunning?.()),
  };
  await board.stop();
  return result;
}

async function idleCpu() {
  await sleep(300);
  const [cpu, start] = [process.cpuUsage(), performance.now()];
  await sleep(1000);
  const { user, system } = process.cpuUsage(cpu);
  return { percent: (user + system) / 10 / (performance.now() - start) };
}

async function inline() {
  const times = [];
  for (let round = 0; round < 301; round++) {
    const start = performance.now();
    const board = await Board.start({ threads: 'inline' });
    times.push(performance.now() - start);
    await board.stop();
  }
  return { milliseconds: times.sort((a, b) => a - b)[150] };
}

/** Resident memory of all threads after ten million calls to a threaded board, less that after the first three million. */
async function growth() {
  const board = await Board.start({ modules: [], settings: { backend: 'nvs' } });
  const names = Array.from({ length: 64 }, (_, key) => `key${key}`);
  const run = (calls) =>
    Promise.all(
      names.map(async (name) => {
        const value = new Uint8Array(8);
        for (let call = 0; call < calls / names.length; call += 4) {
          value[0]++;
          await board.settings.save(name, value);
          for (let read = 0; read < 3; read++) {
            if ((await board.settings.get(name))[0] !== value[0]) throw new Error('A wrong value');
          }
        }
      }),
    );
  await run(3e6);
  globalThis.gc();
  const before = residentMegabytes();
  await run(7e6);
  globalThis.gc();
  const megabytes = residentMegabytes() - before;
  await board.stop();
  return { megabytes };
}

const probes = { threaded, idle: () => threaded(idleCpu), inline, growth };
console.log(JSON.stringify(await probes[process.argv[2]]()));
