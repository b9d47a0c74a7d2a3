// A native_sim program as the subject of a sweep: it is recorded twice, passes a control run, and then gets a fork
// server for each worker.
import { availableParallelism } from 'node:os';
import { toHex } from '../../base/bytes.js';
import { refuse } from '../../base/errors.js';
import { Flash } from '../../drivers/flash/flash.js';
import { isVolume } from '../inspect/store.js';
import type { SweepOptions } from '../sweep/options.js';
import type { Subject } from '../sweep/subject.js';
import { findCleanStates, recordingOf, withCleanState } from './clean-states.js';
import { ContentsReader } from './contents.js';
import { checkRepeatable, runControl } from './control.js';
import { type Device, deviceOf, resizedDevice } from './device.js';
import { checkingFirmware, type Firmware, recordedFirmware } from './firmware.js';
import { ForkServers } from './fork-servers.js';
import { type Extent, hullOf, type Journal } from './journal.js';
import { readJournal, saveJournal } from './journal-file.js';
import type { JudgeData } from './judge.js';
import { Observer } from './observer.js';
import { OutputChecks } from './output-checks.js';
import { modelOf } from './prediction.js';
import type { Program } from './program.js';
import { differenceBetween, record } from './record.js';
import { completeness, firmwareScope } from './scope.js';
import { Simulator, type SimulatorSetup } from './simulator.js';
import { findStores, type Store } from './stores.js';

/** Unless the user sets a time limit, a boot that computes this many times longer than the control's is a hang. */
const HANG_FACTOR = 20;

/** What is known before the control run. */
interface Recorded {
  readonly device: Device;
  readonly journal: Journal;
  readonly extentsRead: readonly Extent[];
  readonly assumed: readonly string[];
}

/** The model says nothing of another release, or of the firmware's own code for a format. */
function modelledStores(stores: readonly Store[], { formats }: Program, { release }: Device): Store[] {
  if (release.profile.release === undefined) return [];
  return stores.filter(({ plan: { format } }) => formats.includes(format) && !isVolume(format));
}

class FirmwareSweep {
  readonly #options: SweepOptions;
  readonly #checks: OutputChecks;
  readonly #servers: ForkServers;
  readonly #simulators: Simulator[] = [];
  readonly #timeoutSeconds: number;

  constructor(options: SweepOptions, timeoutSeconds: number) {
    this.#options = options;
    this.#checks = new OutputChecks(options);
    this.#servers = new ForkServers(options.signal);
    this.#timeoutSeconds = timeoutSeconds;
  }

  async subject(): Promise<Subject> {
    const options = this.#options;
    const checks = this.#checks;
    const firmware = await recordedFirmware(options);
    const checker = await checkingFirmware(options);
    const { device, journal, extentsRead, assumed } = await this.#record(firmware);
    if (options.saveJournal !== undefined) await saveJournal(options.saveJournal, journal);
    const stores = await findStores(journal, device, { extentsRead, formats: firmware.program.formats });
    const reader = new ContentsReader(stores, checks);
    const observer = async (): Promise<Observer> =>
      new Observer(await this.#simulator(checker, device), { spec: journal.spec, stores, reader, checks });
    const observers = [await observer(), await observer()] as const;
    const model = modelOf(device, modelledStores(stores, checker.program, device));
    const baseline = await runControl({ name: checker.name, journal, observers, reader, checks, model });
    const states = withCleanState(await findCleanStates(journal, reader), baseline.settledAfter);

    const { failOn, expect, ignore, replay } = options;
    const workers = replay === undefined ? (options.workers ?? availableParallelism()) : 1;
    const data: JudgeData = {
      journal,
      stores,
      patterns: { failOn, expect, ignore },
      baseline,
      model: baseline.fitsModel ? model : undefined,
      simulator: this.#judgeSetup(checker, journal),
      servers: await Promise.all(Array.from({ length: workers }, () => this.#servers.start(checker.program))),
      taken: new Int32Array(new SharedArrayBuffer(4)),
      depth: replay?.split('/').length ?? options.depth ?? 1,
    };
    const { name } = firmware;
    const checkName = options.check === undefined ? undefined : checker.name;
    return {
      recording: recordingOf(name, journal, states),
      judge: { module: new URL('./judge.js', import.meta.url).href, data },
      scope: firmwareScope({
        name,
        journal,
        stores,
        checks,
        baseline,
        checkName,
        journalFile: options.journal,
        assumed,
      }),
      identity: [data.patterns, baseline, checker.name, checker.program.words.slice(1), toHex(checker.input)],
      zephyr: baseline.fitsModel ? device.release.profile : undefined,
      cutsPerJob: 64,
      refuses: ['faults'],
      keepsTime: true,
      bootCommand: checker.program.words,
      close: () => this.close(),
    };
  }

  async close(): Promise<void> {
    await this.#servers.close();
    for (const simulator of this.#simulators) simulator.close();
  }

  async #record(firmware: Firmware): Promise<Recorded> {
    const { board, boots = 1, journal: file } = this.#options;
    const { name } = firmware;
    if (file !== undefined) {
      const { device, journal } = await readJournal(file, board);
      const { extentsRead, flashSize } = await this.#bootBlank(firmware, device);
      if (flashSize !== journal.start.length) {
        refuse(name, `has a flash of ${flashSize} bytes, but ${file} is for one of ${journal.start.length}`);
      }
      return { device, journal, extentsRead, assumed: [completeness(file)] };
    }
    let device = await deviceOf(board);
    let blank = await this.#bootBlank(firmware, device);
    if (blank.flashSize !== device.start.length) {
      device = await resizedDevice(device, blank.flashSize, board);
      blank = await this.#bootBlank(firmware, device);
    }
    const journal = await record(await this.#simulator(firmware, device), device, boots, name);
    const again = await record(await this.#simulator(firmware, device), device, boots, name);
    const difference = differenceBetween(journal, again);
    checkRepeatable(name, difference, this.#checks);
    const assumed = [
      ...device.assumed,
      ...(difference ? ['Each run writes other bytes, so replays and shards need --save-journal and --journal.'] : []),
      `Only what it does in ${boots === 1 ? 'its first boot' : 'these boots'} is cut; --boots, --run-for and --input add more.`,
    ];
    return { device, journal, extentsRead: blank.extentsRead, assumed };
  }

  /** Shows how large the firmware's flash is, and which part of it the stores take. */
  async #bootBlank(firmware: Firmware, device: Device): Promise<{ flashSize: number; extentsRead: readonly Extent[] }> {
    const simulator = await this.#simulator(firmware, device);
    const { extentsRead } = await simulator.boot(new Flash(device.spec, { isShared: false }), { journalsReads: true });
    return { flashSize: simulator.fileSize, extentsRead };
  }

  async #simulator({ program, input }: Firmware, device: Device): Promise<Simulator> {
    const pid = await this.#servers.start(program);
    const limits = { wallSeconds: this.#timeoutSeconds, cpuSeconds: Math.ceil(this.#timeoutSeconds) };
    const simulator = new Simulator({ pid, flashSize: device.start.length, input, limits });
    this.#simulators.push(simulator);
    return simulator;
  }

  #judgeSetup({ program, input }: Firmware, { start, entries }: Journal): Omit<SimulatorSetup, 'pid'> {
    const wallSeconds = this.#timeoutSeconds;
    const slowest = Math.max(...this.#simulators.map((simulator) => simulator.slowestSeconds));
    const cpuSeconds = this.#options.timeoutSeconds ?? Math.min(wallSeconds, HANG_FACTOR * slowest);
    return {
      flashSize: start.length,
      input,
      limits: { wallSeconds, cpuSeconds: Math.ceil(cpuSeconds) },
      // Without a table, nothing tells where a boot has written.
      changing: program.flashTable === undefined ? undefined : hullOf(entries),
    };
  }
}

export async function firmwareSubject(options: SweepOptions, timeoutSeconds: number): Promise<Subject> {
  if (process.platform !== 'linux') refuse('--firmware', 'needs Linux, as native_sim does; use WSL or a container');
  const sweep = new FirmwareSweep(options, timeoutSeconds);
  try {
    return await sweep.subject();
  } catch (error) {
    await sweep.close();
    options.signal?.throwIfAborted();
    throw error;
  }
}
