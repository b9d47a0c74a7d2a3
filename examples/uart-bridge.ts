// A bridge of five ports, which text commands on a control port set up. The ports have two register layouts, and the
// code never asks which: it takes each from the table by an index that it learns only at run time.
import { Board, toText } from 'brownout';
import { type Parity, UartResult } from 'brownout/peripherals';

const board = await Board.start({
  modules: [],
  registers: {
    ports: [
      { layout: 'pic32', base: 0xbf80_6000 },
      { layout: 'pic32', base: 0xbf80_6800 },
      { layout: 'pic32', base: 0xbf80_6400 },
      { layout: 'uartps', base: 0xe000_0000 },
      { layout: 'uartps', base: 0xe000_1000 },
      { layout: 'pic32', base: 0xbf80_6a00, role: 'control' },
    ],
  },
});
const { registers } = board;
const control = registers.port('control').uart;
const routes = new Map<number, number>();

async function forward(from: number, byte: number): Promise<void> {
  const to = routes.get(from);
  if (to !== undefined) await registers.port(to).put(byte);
}

const nameOf = (result: UartResult): string | undefined =>
  Object.entries(UartResult).find(([, code]) => code === result)?.[0];

async function execute(line: string): Promise<string | undefined> {
  const [verb, index, ...args] = line.split(' ');
  const port = registers.port(Number(index));
  switch (verb) {
    case 'open':
      return nameOf(await port.uart.init(Number(args[0]), (byte) => forward(port.index, byte)));
    case 'mode':
      return nameOf(await port.uart.mode(Number(args[0]), args[1] as Parity, Number(args[2])));
    case 'route':
      routes.set(port.index, registers.port(Number(args[0])).index);
      return 'OK';
    case 'stats': {
      const { received, sent, framing } = (await port.uart.state()).counters;
      return `received ${received}, sent ${sent}, framing errors ${framing}`;
    }
    default:
      return 'the commands are open, mode, route and stats';
  }
}

// A UART knows no message boundaries, so the callback gathers lines itself.
let line = '';
await control.init(115_200, async (byte) => {
  if (byte !== 0x0d) {
    line += String.fromCharCode(byte);
    return;
  }
  const command = line;
  line = '';
  await control.write(`${command}: ${await execute(command).catch((error: Error) => error.message)}`);
});

// From here on, this file plays the devices at the far ends of the lines.
control.onTransmit((bytes) => console.log(toText(bytes)));
const type = (...commands: string[]): Promise<void> => control.inject(commands.map((text) => `${text}\r`).join(''));

await type('open 0 9600', 'open 1 19200', 'open 2 38400', 'open 3 57600', 'open 4 115200');
await type('mode 1 7 even 1', 'mode 4 7 even 1', 'open 2 1', 'open 9 9600', 'route 0 3', 'route 4 1');

const heard = new Map<number, string>();
for (const { index, uart, role } of registers.ports) {
  if (!role) uart.onTransmit((bytes) => heard.set(index, (heard.get(index) ?? '') + toText(bytes)));
}
await registers.port(0).uart.inject('$GPGGA,123519');
await registers.port(4).uart.inject('AT+CSQ');
await registers.port(2).uart.inject('wrong rate', { baud: 9600 });
await registers.flush();

for (const [index, text] of [...heard].sort()) console.log(`port ${index} sent ${text}`);
await type('stats 0', 'stats 3', 'stats 2');
await board.stop();
