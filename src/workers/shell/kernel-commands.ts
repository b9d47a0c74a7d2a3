import { type CommandGroup, parseInteger } from './command.js';

export const REBOOT_TOPIC = 'shell/reboot';

export const kernelCommands: CommandGroup = (context) => [
  {
    usage: 'ps',
    summary: 'List the actors, their threads and their queues',
    async run() {
      const rows = context
        .actors()
        .map(({ name, thread, priority, queued, served, alive }) => [
          name,
          thread,
          priority,
          queued,
          served,
          alive ? 'up' : 'dead',
        ]);
      const width = Math.max(...rows.map(([name]) => String(name).length));
      return [['actor', 'thread', 'priority', 'queued', 'served', 'state'], ...rows].map(
        ([name, ...cells]) => String(name).padEnd(width) + cells.map((cell) => String(cell).padStart(9)).join(''),
      );
    },
  },
  {
    usage: 'kernel reboot [KIND]',
    summary: 'Reset the board, warm or cold: RAM is lost and flash stays',
    // The reset ends this command.
    run: () => new Promise(() => context.emit(REBOOT_TOPIC)),
  },
  {
    usage: 'kernel uptime',
    summary: 'Show the virtual time',
    run: async () => [`Uptime: ${Math.floor(context.clock.microseconds / 1000)} ms`],
  },
  {
    usage: 'power cut OPERATIONS',
    summary: 'Cut the power after that many more flash writes and erases',
    run: async ([operations]) => context.power.cutAfter({ operations: Number(parseInteger('OPERATIONS', operations)) }),
  },
];
