import type { Power } from '../drivers/power.js';
import type { ActorDefinition, ActorStatus, Client, Sender } from '../kernel/actor.js';
import type { Clock } from '../kernel/clock.js';
import { FlashMap } from '../storage/flash-map.js';
import { profileOf, type ZephyrProfile } from '../storage/releases.js';
import { INTERNAL_FLASH } from '../workers/hardware.js';
import type { SettingsClient } from './clients/settings.js';
import type { ShellClient } from './clients/shell.js';
import { type BoardConfig, checkConfig } from './config.js';
import { loadImages, type SaveImageOptions, saveImage } from './images.js';
import { Machine } from './machine.js';
import { controllerModule, type FlashClient, type FlashpageClient, type MscClient } from './modules/controller.js';
import { type FcbClient, fcbModule } from './modules/fcb.js';
import { type FsClient, fsModule } from './modules/fs.js';
import { type GpioClient, gpioModule } from './modules/gpio.js';
import { type MtdClient, mtdModule } from './modules/mtd.js';
import { type NvsClient, nvsModule } from './modules/nvs.js';
import { type RegistersClient, registersModule } from './modules/registers.js';
import { type ItsClient, type KeysClient, type PsClient, type SecureControls, secureModule } from './modules/secure.js';
import { settingsModule } from './modules/settings.js';
import { shellModule } from './modules/shell.js';
import { type TasksClient, tasksModule } from './modules/tasks.js';
import { type UartClient, uartModule } from './modules/uart.js';
import { type ZmsClient, zmsModule } from './modules/zms.js';

/** The configuration with what its build folder implies. The readers of build folders load only if there is one. */
async function resolve(given: BoardConfig): Promise<{ config: BoardConfig; profile: ZephyrProfile }> {
  if (given.buildDir === undefined) return { config: given, profile: profileOf(given.zephyr) };
  const { describeTarget } = await import('./build-folder/target.js');
  const { config, release } = await describeTarget(given);
  return { config, profile: release.profile };
}

/** A running board. Its clients stay valid across reboots; one whose module was not started throws ENODEV. */
export class Board implements AsyncDisposable {
  readonly power: Pick<Power, 'isOn' | 'cut' | 'cutAfter'>;
  readonly clock: Pick<Clock, 'microseconds' | 'nanoseconds'>;
  /** Synchronous areas on the caller's thread, for the plain storage classes or a look at a partition. */
  readonly flashMap: FlashMap;
  /** The profile by which its stores behave, and whether that is only the nearest to the release. */
  readonly zephyr: ZephyrProfile;
  readonly #machine: Machine;

  static async start(config: BoardConfig = {}): Promise<Board> {
    checkConfig(config);
    const resolved = await resolve(config);
    const machine = new Machine(resolved.config);
    if (config.image !== undefined) await loadImages(machine.hardware, config.image);
    const board = new Board(machine, resolved.profile);
    try {
      await board.reboot();
    } catch (error) {
      await board.stop();
      throw error;
    }
    return board;
  }

  private constructor(machine: Machine, zephyr: ZephyrProfile) {
    const { hardware } = machine;
    this.#machine = machine;
    this.zephyr = zephyr;
    this.power = hardware.power;
    this.clock = hardware.clock;
    this.flashMap = new FlashMap(hardware.partitions, (name) => hardware.device(name));
  }

  get settings(): SettingsClient {
    return this.#machine.api(settingsModule);
  }

  get its(): ItsClient {
    return this.#machine.api(secureModule).its;
  }

  get ps(): PsClient {
    return this.#machine.api(secureModule).ps;
  }

  get keys(): KeysClient {
    return this.#machine.api(secureModule).keys;
  }

  get secure(): SecureControls {
    return this.#machine.api(secureModule).controls;
  }

  get fcb(): FcbClient {
    return this.#machine.api(fcbModule);
  }

  get nvs(): NvsClient {
    return this.#machine.api(nvsModule);
  }

  get zms(): ZmsClient {
    return this.#machine.api(zmsModule);
  }

  get fs(): FsClient {
    return this.#machine.api(fsModule);
  }

  /** The internal flash. */
  get flash(): FlashClient {
    return this.flashDevice(INTERNAL_FLASH);
  }

  flashDevice(name: string): FlashClient {
    return this.#machine.api(controllerModule).device(name);
  }

  get msc(): MscClient {
    return this.#machine.api(controllerModule).msc;
  }

  get flashpage(): FlashpageClient {
    return this.#machine.api(controllerModule).flashpage;
  }

  mtd(index = 0): MtdClient {
    return this.#machine.api(mtdModule)(index);
  }

  uart(index: number): UartClient {
    return this.#machine.api(uartModule)(index);
  }

  get gpio(): GpioClient {
    return this.#machine.api(gpioModule);
  }

  get registers(): RegistersClient {
    return this.#machine.api(registersModule);
  }

  get shell(): ShellClient {
    return this.#machine.api(shellModule);
  }

  get tasks(): TasksClient {
    return this.#machine.api(tasksModule);
  }

  /** A client of one of your own actors. */
  actor<Definition extends ActorDefinition>(definition: Definition, name = definition.name): Client<Definition> {
    return this.#machine.client(definition, name);
  }

  /** The same calls as one-way messages. Awaiting each holds a fast sender back. */
  sender<Definition extends ActorDefinition>(definition: Definition, name = definition.name): Sender<Definition> {
    return this.#machine.sender(definition, name);
  }

  actors(): ActorStatus[] {
    return this.#machine.supervisor.statuses();
  }

  /** Listens to what actors emit under a topic. Gives a function that stops listening. */
  on<Payload = unknown>(topic: string, listener: (payload: Payload) => void): () => void {
    this.#machine.events.on(topic, listener);
    return () => void this.#machine.events.off(topic, listener);
  }

  /** RAM is lost and flash stays. Calls in flight reject, the power comes back, and dead threads are replaced. */
  reboot(): Promise<void> {
    return this.#machine.reboot();
  }

  /** However the process ends, the file is the old one or the new one. It works without power, and after `stop`. */
  saveImage(path: string, options: SaveImageOptions = {}): Promise<void> {
    return saveImage(this.#machine.hardware, path, options);
  }

  stop(): Promise<void> {
    return this.#machine.supervisor.stop();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
  }
}
