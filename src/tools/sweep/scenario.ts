// A user's module as the subject of a sweep. It runs, and is checked, on an inline board.
import { fileURLToPath } from 'node:url';
import { bytesEqual } from '../../base/bytes.js';
import { at, BrownoutError, hasCode, messageOf, refuse } from '../../base/errors.js';
import { importModule, moduleUrl } from '../../base/user-module.js';
import { Board } from '../../board/board.js';
import type { BoardConfig } from '../../board/config.js';
import { Flash } from '../../drivers/flash/flash.js';
import { itsTransformActor } from '../../workers/its-transform.js';
import { Random } from '../workload/random.js';
import { MAX_TARGET_BYTES } from '../workload/target.js';
import type { Finding } from './finding.js';
import type { SweepOptions } from './options.js';
import { Rig } from './rig.js';
import type { Judge, Phase, Recording, Subject, Trial } from './subject.js';

const MAX_OPERATIONS = 1_000_000;

/** What a scenario's module exports. `State` is plain data. */
export interface Scenario<State = unknown> {
  readonly config?: BoardConfig;
  /** Prepares the flash, and is not cut. */
  setup?(board: Board): unknown;
  /** The work that is cut; it may be the default export. After a cut, `check` is given what was last marked. */
  run(board: Board, mark: (state: State) => void): unknown;
  /** The firmware's own repairs at boot. A deeper sweep cuts them, or without them, whatever `check` writes. */
  recover?(board: Board): unknown;
  /** The invariant, on the rebooted board. It fails by throwing, or by returning false. */
  check?(board: Board, state: State | undefined): unknown;
}

interface ScenarioSource {
  readonly url: string;
  /** Laid over the scenario's own `config`. */
  readonly board: BoardConfig;
}

async function loadScenario(url: string): Promise<Scenario> {
  const path = fileURLToPath(url);
  const exports = await importModule(url).catch((error: unknown) => {
    throw error instanceof BrownoutError
      ? error
      : new BrownoutError('BAD_INPUT', `cannot load ${path}: ${messageOf(error)}`);
  });
  const run = exports.run ?? exports.default;
  if (typeof run !== 'function') refuse(path, 'must export a function run(board, mark)');
  for (const name of ['setup', 'recover', 'check']) {
    if (!['undefined', 'function'].includes(typeof exports[name]))
      refuse(path, `exports a ${name} that is no function`);
  }
  return { ...exports, run } as Scenario;
}

/** A scenario with its board on a rig. Nonces come from a seed, so that each run writes the same bytes. */
class ScenarioBoard {
  readonly scenario: Scenario;
  readonly config: BoardConfig;
  nonces = new Random(0);

  constructor(scenario: Scenario, overrides: BoardConfig) {
    const flash = { ...scenario.config?.flash, ...overrides.flash, failWhenWorn: false };
    if (overrides.flash?.pages) Object.assign(flash, { size: undefined, pageSize: undefined });
    this.scenario = scenario;
    this.config = { ...scenario.config, ...overrides, flash, threads: 'inline' };
  }

  async start(): Promise<Board> {
    const { config } = this;
    const board = await Board.start(config);
    const hasNonces = board.actors().some(({ name }) => name === itsTransformActor.name);
    if (!hasNonces || config.secure?.nonceProvider) return board;
    await board.stop();
    const nonceProvider = { next: (length: number) => this.nonces.bytes(length) };
    return Board.start({ ...config, secure: { ...config.secure, nonceProvider, warnInsecureKeys: false } });
  }
}

const deviceNamesOf = (board: Board): string[] => [...new Set(board.flashMap.partitions.map(({ device }) => device))];

function rigOf(board: Board): Rig {
  // On the caller's thread a board's devices are the cells themselves.
  const flashes = deviceNamesOf(board).map((name) => board.flashMap.device(name) as Flash);
  const size = flashes.reduce((sum, flash) => sum + flash.size, 0);
  if (size > MAX_TARGET_BYTES) refuse("the scenario's flash", `has ${size} bytes; the limit is ${MAX_TARGET_BYTES}`);
  return new Rig(flashes);
}

/** Cuts are derived from the journal, so it must account for every change. */
function checkJournal(recording: Recording, phases: readonly Phase[], rig: Rig): void {
  const copy = new Rig(recording.devices.map(({ spec }) => new Flash(spec)));
  copy.restore(structuredClone(recording.start));
  for (const { entries } of phases) for (const entry of entries) copy.apply(entry);
  if (copy.flashes.every((flash, device) => bytesEqual(flash.snapshot(), at(rig.flashes, device).snapshot()))) return;
  refuse('the scenario', 'changes the flash by other means than whole writes and erases; do that in setup');
}

async function record(scenarioBoard: ScenarioBoard, path: string, seed: number): Promise<Recording> {
  const { scenario } = scenarioBoard;
  scenarioBoard.nonces = new Random(seed);
  const board = await scenarioBoard.start();
  try {
    await scenario.setup?.(board);
    const rig = rigOf(board);
    const phases: Phase[] = [];
    const recording: Recording = {
      title: path.replace(/^.*[\\/]/, ''),
      recovery: scenarioBoard.config.recovery ?? 'safe',
      devices: deviceNamesOf(board).map((name) => ({ name, spec: board.flashMap.device(name).spec })),
      start: rig.save(),
      phases,
    };
    let current = { title: 'In the scenario', expectation: undefined as unknown };
    let marks = 0;
    let operations = 0;
    const closePhase = (): void => {
      const entries = rig.commit();
      operations += entries.length;
      if (operations > MAX_OPERATIONS) refuse(path, `makes more than ${MAX_OPERATIONS} flash operations, the limit`);
      if (entries.length > 0) phases.push({ ...current, entries, progress: operations });
    };
    await scenario.run(board, (state) => {
      closePhase();
      current = { title: `After mark ${++marks}`, expectation: structuredClone(state) };
    });
    closePhase();
    if (operations === 0) refuse(path, 'neither writes nor erases flash in run, so there is nothing to cut');
    phases.push({ ...current, entries: [], progress: operations });
    checkJournal(recording, phases, rig);
    return { ...recording, phases: phases.map((one) => ({ ...one, progress: one.progress / operations })) };
  } catch (error) {
    if (hasCode(error, 'BAD_INPUT')) throw error;
    throw new BrownoutError('BAD_INPUT', `${path} fails with no power cut at all: ${messageOf(error)}`);
  } finally {
    await board.stop();
  }
}

export async function scenarioSubject(module: string | URL, options: SweepOptions, seed: number): Promise<Subject> {
  const source: ScenarioSource = { url: moduleUrl(module), board: options.board ?? {} };
  const path = fileURLToPath(source.url);
  const scenario = await loadScenario(source.url);
  if (options.exec === undefined && !scenario.check) {
    refuse(path, 'must export a function check(board, state), its invariant');
  }
  return {
    recording: await record(new ScenarioBoard(scenario, source.board), path, seed),
    judge: { module: import.meta.url, data: source },
    scope: {
      kind: 'scenario',
      about: "This is about your scenario's design, on Brownout's drivers and stores.",
      checked: scenario.check ? ["The scenario's check passes after a reboot."] : [],
      assumed: [],
    },
    whatRan: 'Your firmware did not run.',
    identity: 0,
    cutsPerJob: 128,
  };
}

function findingFor(error: unknown, url: string): Finding {
  const detail = `It throws: ${messageOf(error).trim()}`;
  if (hasCode(error, 'NEVER_RETURNS')) return { symptom: 'hang', detail };
  if (error instanceof BrownoutError) return { symptom: 'invariant', tag: error.code, detail };
  const frames = (error instanceof Error ? (error.stack ?? '') : '').split('\n').filter((line) => /^\s+at /.test(line));
  const frame = frames.find((line) => line.includes(url) || line.includes(fileURLToPath(url)));
  const line = /:(\d+):\d+\)?$/.exec(frame ?? '')?.[1];
  return { symptom: 'invariant', tag: line && `line ${line}`, detail };
}

export async function createJudge(source: ScenarioSource): Promise<Judge> {
  const scenarioBoard = new ScenarioBoard(await loadScenario(source.url), source.board);
  const { recover, check } = scenarioBoard.scenario;
  const board = await scenarioBoard.start();
  const rig = rigOf(board);
  return {
    rig,
    async check(state: unknown, trial: Trial) {
      scenarioBoard.nonces = new Random(trial.seed);
      try {
        rig.countBoot();
        await board.reboot();
        await recover?.(board);
        if (recover) trial.recovered();
        const verdict = await check?.(board, structuredClone(state));
        if (!recover) trial.recovered();
        return verdict === false ? { symptom: 'invariant', detail: 'It returns false.' } : undefined;
      } catch (error) {
        return findingFor(error, source.url);
      }
    },
  };
}
