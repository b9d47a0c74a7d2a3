import type { ActorDefinition } from '../kernel/actor.js';
import type { Placement } from '../kernel/topology.js';
import type { RecoveryOptions } from '../storage/recovery.js';
import { isRelease, RELEASE_FORMS } from '../storage/releases.js';
import type { AnyModule } from './assembly.js';
import { type ImageConfig, imageSchema } from './images.js';
import { LAYOUT_FIELDS, type LayoutConfig } from './layout.js';
import { type ActorConfig, actorsModule } from './modules/actors.js';
import { type ControllerConfig, controllerModule } from './modules/controller.js';
import { type FcbConfig, fcbModule } from './modules/fcb.js';
import { type FsConfig, fsModule } from './modules/fs.js';
import { type GpioConfig, gpioModule } from './modules/gpio.js';
import { type MtdConfig, mtdModule } from './modules/mtd.js';
import { type NvsConfig, nvsModule } from './modules/nvs.js';
import { type RegistersConfig, registersModule } from './modules/registers.js';
import { type SecureConfig, secureModule } from './modules/secure.js';
import { type SettingsConfig, settingsModule } from './modules/settings.js';
import { shellModule } from './modules/shell.js';
import { type TasksConfig, tasksModule } from './modules/tasks.js';
import { type UartConfig, uartModule } from './modules/uart.js';
import { type ZmsConfig, zmsModule } from './modules/zms.js';
import { check, depending, type Fields, flag, listOf, matching, oneOf, section, text } from './schema.js';

/** One section for each module. Giving a section starts its module. */
interface ModuleSections {
  readonly controller?: ControllerConfig;
  readonly settings?: SettingsConfig;
  readonly secure?: SecureConfig;
  readonly fcb?: FcbConfig;
  readonly nvs?: NvsConfig;
  readonly zms?: ZmsConfig;
  readonly fs?: FsConfig;
  readonly mtd?: readonly MtdConfig[];
  readonly uart?: UartConfig;
  readonly gpio?: GpioConfig;
  readonly registers?: RegistersConfig;
  readonly shell?: Record<string, never>;
  /** Your own services, which answer calls. */
  readonly actors?: readonly (ActorDefinition | ActorConfig)[];
  /** Your own programs, which use RIOT's messages, mutexes and timers. */
  readonly tasks?: TasksConfig;
}

export type ModuleName = keyof ModuleSections;

export interface BoardConfig extends LayoutConfig, RecoveryOptions, ModuleSections {
  /** A Zephyr build folder, which gives the flash, the partitions and the storage options. */
  readonly buildDir?: string;
  /** What the flash holds at the start. By default it is erased. */
  readonly image?: ImageConfig;
  /** Bytes or hex, from which secure storage derives its keys. By default eight zeros. */
  readonly deviceId?: string | Uint8Array;
  /** By default `'per-actor'`. */
  readonly threads?: Placement;
  /** False makes a waiting thread sleep at once, which spares the CPU and slows calls. By default it adapts. */
  readonly spin?: boolean;
  /** Starts only these, those with a section, and what they need. By default a board starts all that finds room. */
  readonly modules?: readonly ModuleName[];
  /** False leaves mounting to you, as in C. By default a store mounts at its first use after each boot. */
  readonly autoMount?: boolean;
}

/** Where two default modules want one partition, the earlier gets it. */
export const MODULES: readonly AnyModule[] = [
  controllerModule,
  settingsModule,
  secureModule,
  fcbModule,
  nvsModule,
  zmsModule,
  fsModule,
  mtdModule,
  uartModule,
  gpioModule,
  registersModule,
  shellModule,
  actorsModule,
  tasksModule,
];

const schema = section<BoardConfig>({
  ...LAYOUT_FIELDS,
  buildDir: text,
  image: imageSchema,
  deviceId: matching('hex or a Uint8Array', (value) => typeof value === 'string' || value instanceof Uint8Array),
  threads: depending((value) => (Array.isArray(value) ? listOf(listOf(text)) : oneOf(['per-actor', 'inline']))),
  modules: listOf(oneOf(MODULES.map(({ name }) => name as ModuleName))),
  recovery: oneOf(['safe', 'zephyr']),
  zephyr: matching(RELEASE_FORMS, isRelease),
  eraseForeign: flag,
  autoMount: flag,
  spin: flag,
  ...(Object.fromEntries(MODULES.map((module) => [module.name, module.schema])) as Fields<ModuleSections>),
});

export function checkConfig(config: unknown): asserts config is BoardConfig {
  check(schema, config, "a board's configuration");
}
