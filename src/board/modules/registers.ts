import { registersActor } from '../../workers/registers.js';
import { uartName } from '../../workers/uart.js';
import { RegistersClient } from '../clients/registers.js';
import type { BoardModule } from '../module.js';
import { portTable, type RegistersConfig, registersSchema } from './register-ports.js';
import { uartModule } from './uart.js';

export type { RegistersClient, RegistersConfig };

export const registersModule: BoardModule<RegistersConfig, RegistersClient> = {
  name: 'registers',
  schema: registersSchema,
  plan(config) {
    const table = portTable(config);
    const options = table.map((port) => ({ ...port, actor: uartName(port.uart) }));
    return {
      actors: [{ definition: registersActor, options, needs: options.map(({ actor }) => actor) }],
      needs: [uartModule.name],
      connect: (link) => new RegistersClient(link, table, link.api(uartModule)),
    };
  },
};
