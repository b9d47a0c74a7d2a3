import { BrownoutError, refuse } from '../../base/errors.js';
import { type FlashMtdOptions, flashMtdGeometry } from '../../drivers/mtd/flash-driver.js';
import type { Client } from '../../kernel/actor.js';
import type { PartitionKey } from '../../storage/flash-map.js';
import { INTERNAL_FLASH } from '../../workers/hardware.js';
import { mtdActor } from '../../workers/mtd.js';
import { type BoardModule, claim, partitionKey } from '../module.js';
import { flag, integer, listOf, section, text } from '../schema.js';

/** An MTD over a partition, which it then owns, or over a device. By default there is one for each device. */
export interface MtdConfig extends Pick<FlashMtdOptions, 'pageSize' | 'byteWrites'> {
  readonly partition?: PartitionKey;
  readonly device?: string;
}

export type MtdClient = Client<typeof mtdActor>;

export const mtdModule: BoardModule<readonly MtdConfig[], (index: number) => MtdClient> = {
  name: 'mtd',
  schema: listOf(section<MtdConfig>({ partition: partitionKey, device: text, pageSize: integer(1), byteWrites: flag })),
  byDefault: true,
  plan(listed, board) {
    const devices = [...board.hardware.devices.keys()];
    const units = (listed ?? devices.map((device): MtdConfig => ({ device }))).map((config, index) => {
      const owned =
        config.partition === undefined ? undefined : claim(board, `mtd[${index}].partition`, config.partition);
      const { offset, size, device = config.device ?? INTERNAL_FLASH } = owned?.partition ?? {};
      if (!devices.includes(device))
        refuse(`mtd[${index}].device`, `must be one of ${devices.join(', ')}, not "${device}"`);
      const options = { ...config, device, offset, size };
      flashMtdGeometry(board.hardware.device(device), options);
      return { owned, actor: { definition: mtdActor, name: `mtd${index}`, options } };
    });
    return {
      actors: units.map(({ actor }) => actor),
      claims: units.flatMap(({ owned }) => owned ?? []),
      connect(link) {
        const clients = units.map(({ actor }) => link.client(mtdActor, actor.name));
        return (index) => {
          const client = clients[index];
          if (!client) throw new BrownoutError('ENODEV', `there is no MTD ${index}; this board has ${clients.length}`);
          return client;
        };
      },
    };
  },
};
