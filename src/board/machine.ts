import { EventEmitter } from 'node:events';
import { BrownoutError } from '../base/errors.js';
import type { ActorDefinition, Client, Sender } from '../kernel/actor.js';
import { Supervisor } from '../kernel/supervisor.js';
import { Hardware } from '../workers/hardware.js';
import { hostActor } from '../workers/host.js';
import { boardPlatform } from '../workers/platform.js';
import { type Assembly, assemble } from './assembly.js';
import { type BoardConfig, MODULES } from './config.js';
import { parseDeviceId } from './device-id.js';
import { presetOf, resolveLayout } from './layout.js';
import type { BoardLink, BoardModule } from './module.js';
import { controllerModule } from './modules/controller.js';

const WORKER_ENTRY = new URL('../workers/entry.js', import.meta.url);

/** The inside of a board: its hardware, its modules and the supervisor of their actors. */
export class Machine implements BoardLink {
  readonly hardware: Hardware;
  readonly events = new EventEmitter().setMaxListeners(0);
  readonly supervisor: Supervisor;
  readonly #assembly: Assembly;
  readonly #apis = new Map<string, unknown>();

  constructor(config: BoardConfig) {
    const { recovery = 'safe', eraseForeign = false, autoMount = true, deviceId = new Uint8Array(8) } = config;
    const hardware = new Hardware(resolveLayout(config), config.threads !== 'inline');
    const setup = {
      preset: presetOf(config),
      hardware,
      deviceId: parseDeviceId(deviceId),
      sections: { ...config, [controllerModule.name]: config.controller ?? {} },
      storeOptions: { recovery, zephyr: config.zephyr ?? 'auto', eraseForeign, autoMount },
    };
    this.hardware = hardware;
    this.#assembly = assemble(MODULES, config.modules, setup);
    const plans = [...this.#assembly.plans.values()];
    const actors = plans
      .flatMap((plan) => plan.actors)
      .map((plan) => ({ ...plan, talksTo: [...(plan.talksTo ?? []), hostActor.name] }));
    this.supervisor = new Supervisor({
      actors: [...actors, { definition: hostActor, options: this.#deliver, pinned: true }],
      placement: config.threads ?? 'per-actor',
      spin: config.spin ?? true,
      platform: boardPlatform(hardware),
      workerEntry: WORKER_ENTRY,
      platformData: hardware.share(),
      onPowerDown: () => hardware.power.cut(),
      onPowerUp() {
        for (const flash of hardware.devices.values()) flash.reset();
        hardware.power.restore();
      },
    });
    for (const plan of plans) plan.listen?.(this);
  }

  client<Definition extends ActorDefinition>(definition: Definition, name = definition.name): Client<Definition> {
    return this.supervisor.surface(name, 'call');
  }

  sender<Definition extends ActorDefinition>(definition: Definition, name = definition.name): Sender<Definition> {
    return this.supervisor.surface(name, 'send');
  }

  api<Api>({ name }: BoardModule<never, Api>): Api {
    const connected = this.#apis.get(name);
    if (connected !== undefined) return connected as Api;
    const plan = this.#assembly.plans.get(name);
    if (!plan) {
      const reason = this.#assembly.omissions.get(name) ?? `give Board.start a ${name} section, or list it in modules`;
      throw new BrownoutError('ENODEV', `this board has no ${name} module: ${reason}`);
    }
    const api = plan.connect(this);
    this.#apis.set(name, api);
    return api as Api;
  }

  reboot(): Promise<void> {
    return this.supervisor.boot();
  }

  ready(): Promise<void> {
    return this.supervisor.ready;
  }

  readonly #deliver = (topic: string, payload: unknown): void => {
    try {
      this.events.emit(topic, payload);
    } catch (error) {
      // A listener's error is the user's own, so it surfaces as it would from any other emitter.
      process.nextTick(() => {
        throw error;
      });
    }
  };
}
