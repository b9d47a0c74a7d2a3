import { REBOOT_TOPIC } from '../../workers/shell/kernel-commands.js';
import { shellActor } from '../../workers/shell/shell.js';
import { uartName } from '../../workers/uart.js';
import { ShellClient } from '../clients/shell.js';
import type { BoardModule } from '../module.js';
import { section } from '../schema.js';
import { uartModule } from './uart.js';

export const shellModule: BoardModule<Record<string, never>, ShellClient> = {
  name: 'shell',
  schema: section({}),
  byDefault: true,
  plan: () => ({
    actors: [{ definition: shellActor, options: { uart: uartName(0) }, talksTo: ['*'] }],
    needs: [uartModule.name],
    // A boot that fails is reported to the next call, which waits for it.
    listen: (link) => void link.events.on(REBOOT_TOPIC, () => link.reboot().catch(() => undefined)),
    connect: (link) => new ShellClient(link.api(uartModule)(0), link),
  }),
};
