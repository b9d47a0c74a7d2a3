import { refuse } from '../../base/errors.js';
import { Flash } from '../../drivers/flash/flash.js';
import { Flashpage, type FlashpageOptions, pagesIn } from '../../drivers/flashpage/flashpage.js';
import { USER_DATA_UNIT, type UserDataOptions, userDataFlash } from '../../drivers/msc/user-data.js';
import type { Client } from '../../kernel/actor.js';
import { type ControllerOptions, flashControllerActor, MSC_CALLS, mscTopic } from '../../workers/flash-controller.js';
import { type Hardware, INTERNAL_FLASH } from '../../workers/hardware.js';
import { Callbacks, subscribe } from '../clients/callbacks.js';
import { describeRange } from '../layout.js';
import type { BoardLink, BoardModule, BoardSetup, Claim } from '../module.js';
import { integer, matching, recordOf, section } from '../schema.js';

type Controller = Client<typeof flashControllerActor>;

/** A debug probe's view, which works at once and without power. */
type Probe = Pick<Flash, 'spec' | 'snapshot' | 'load' | 'wear'>;

/** Zephyr's flash API, by message to the controller; and a debug probe's view. */
export type FlashClient = Controller['api'] & Probe;
export type FlashpageClient = Controller['flashpage'];

export type MscClient = Controller['msc'] & {
  readonly userData: Probe;
  /** Runs with the enabled flags that are pending. Gives a function that stops listening. */
  onInterrupt(handler: (flags: number) => unknown): () => void;
};

export interface ControllerConfig {
  /** Regions end `slot0_partition` by default, or else the largest stretch that no partition has. */
  readonly flashpage?: FlashpageOptions;
  readonly msc?: UserDataOptions;
}

export interface FlashControllers {
  readonly msc: MscClient;
  readonly flashpage: FlashpageClient;
  device(name: string): FlashClient;
}

const MAX_USER_DATA_BYTES = 0x1_0000;

const schema = section<ControllerConfig>({
  flashpage: section<FlashpageOptions>({
    writeBlockSize: integer(1),
    writeBlockAlignment: integer(1),
    regions: recordOf(integer(1)),
    firstRegionPage: integer(0),
  }),
  msc: section<UserDataOptions>({
    userDataBase: integer(0, 2 ** 32 - MAX_USER_DATA_BYTES),
    userDataSize: matching(
      `a multiple of ${USER_DATA_UNIT} up to ${MAX_USER_DATA_BYTES}`,
      (size) => typeof size === 'number' && size > 0 && size <= MAX_USER_DATA_BYTES && size % USER_DATA_UNIT === 0,
    ),
  }),
});

/** A linker puts the regions in the firmware's own image, after its code. */
function placeRegions(hardware: Hardware, pages: number): number {
  const { layout } = hardware.device(INTERNAL_FLASH);
  const partitions = hardware.partitions.filter(({ device }) => device === INTERNAL_FLASH);
  const gaps = [0, ...partitions.map(({ offset, size }) => offset + size)].map((offset) => {
    const end = Math.min(layout.size, ...partitions.map((next) => next.offset).filter((start) => start >= offset));
    return { offset, size: end - offset };
  });
  const [room] = [
    ...partitions.filter(({ name }) => name === 'slot0_partition'),
    ...gaps.sort((one, other) => other.size - one.size),
  ];
  const first = room && layout.pages(room.offset, room.size).at(-pages);
  if (first) return first.index;
  return refuse('controller.flashpage.regions', `take ${pages} pages, and no room was found; set firstRegionPage`);
}

function flashpageOptions(given: FlashpageOptions = {}, { hardware, preset }: BoardSetup): FlashpageOptions {
  const pages = pagesIn(given.regions);
  const partBlock = hardware.device(INTERNAL_FLASH).spec.writeBlockSize;
  return {
    ...given,
    writeBlockSize: given.writeBlockSize ?? Math.max(preset.flashpageBlockSize ?? 1, partBlock),
    firstRegionPage: given.firstRegionPage ?? (pages === 0 ? undefined : placeRegions(hardware, pages)),
  };
}

function checkRegions(flashpage: Flashpage, claims: readonly Claim[]): void {
  for (const { name, address, size } of flashpage.regions()) {
    const offset = address - flashpage.info().base;
    const clash = claims.find(
      ({ partition }) =>
        partition.device === INTERNAL_FLASH &&
        partition.offset < offset + size &&
        offset < partition.offset + partition.size,
    );
    if (!clash) continue;
    const owner = `${clash.partition.name}, which ${clash.field} owns`;
    refuse(`controller.flashpage.regions.${name}`, `at ${describeRange({ offset, size })} overlaps ${owner}`);
  }
}

const probeOf = (flash: Flash): Probe => ({
  spec: flash.spec,
  snapshot: (offset, length) => flash.snapshot(offset, length),
  load: (image, offset) => flash.load(image, offset),
  wear: () => flash.wear(),
});

function connect(link: BoardLink, userData: Flash): FlashControllers {
  const internal = link.client(flashControllerActor, INTERNAL_FLASH);
  const callbacks = Callbacks.of(link);
  const topic = mscTopic(INTERNAL_FLASH);
  const devices = new Map<string, FlashClient>();
  return {
    flashpage: internal.flashpage,
    msc: {
      ...callbacks.wrap(internal.msc, MSC_CALLS),
      userData: probeOf(userData),
      onInterrupt: (handler) => subscribe(link, topic, (flags: number) => callbacks.add(topic, () => handler(flags))),
    },
    device(name) {
      const client = devices.get(name) ?? {
        ...probeOf(link.hardware.device(name)),
        ...link.client(flashControllerActor, name).api,
      };
      devices.set(name, client);
      return client;
    },
  };
}

/** Always started: one controller for each device. */
export const controllerModule: BoardModule<ControllerConfig, FlashControllers> = {
  name: 'controller',
  schema,
  plan(config = {}, board) {
    const flash = board.hardware.device(INTERNAL_FLASH);
    const userData = new Flash(userDataFlash(flash.spec, config.msc));
    const options: ControllerOptions = {
      flashpage: flashpageOptions(config.flashpage, board),
      userData: { spec: userData.spec, buffer: userData.buffer },
    };
    const flashpage = new Flashpage(flash, options.flashpage);
    return {
      actors: [...board.hardware.devices.keys()].map((name) => ({
        definition: flashControllerActor,
        name,
        options: name === INTERNAL_FLASH ? options : {},
      })),
      assembled: (claims) => checkRegions(flashpage, claims),
      connect: (link) => connect(link, userData),
    };
  },
};
