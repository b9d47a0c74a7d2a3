// node budget-probes.js NAME prints one measurement as JSON. JavaScript, so that tsx is not measured.
import { setTimeout as sleep } from 'node:timers/promises';
import { Board } from 'brownout';
import { NvsBackend } from 'brownout/nvs';
import { Settings } from 'brownout/settings';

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

/** Saves and reads back under 50 names at once. */
function exercise(settings, calls) {
  const lane = async (_, key) => {
    const [name, value] = [`key${key}`, new Uint8Array(8)];
    for (let call = 0; call < calls / 50; call += 4) {
      value[0]++;
      await settings.save(name, value);
      for (let read = 0; read < 3; read++)
        if ((await settings.get(name))[0] !== value[0]) throw new Error('A wrong value');
    }
  };
  return Promise.all(Array.from({ length: 50 }, lane));
}

/**
 * Resident memory after ten million calls, less that after the first 3.5 million, in which the heaps reach their size.
 * Four million go to a board on threads, and the rest to a store directly, which keeps the run short.
 */
async function growth() {
  const board = await Board.start({ modules: [], settings: { backend: 'nvs' } });
  const direct = new Settings(new NvsBackend(board.flashMap.open('scratch_partition')));
  direct.init();
  const residentAfter = async (threadedCalls, directCalls) => {
    await exercise(board.settings, threadedCalls);
    const value = new Uint8Array(8);
    for (let call = 0; call < directCalls; call += 4) {
      value[0]++;
      direct.save('key', value);
      for (let read = 0; read < 3; read++) if (direct.get('key')[0] !== value[0]) throw new Error('A wrong value');
    }
    globalThis.gc();
    return residentMegabytes();
  };
  const before = await residentAfter(3e6, 0.5e6);
  const megabytes = (await residentAfter(1e6, 5.5e6)) - before;
  await board.stop();
  return { megabytes };
}

const probes = { threaded, idle: () => threaded(idleCpu), inline, growth };
console.log(JSON.stringify(await probes[process.argv[2]]()));
