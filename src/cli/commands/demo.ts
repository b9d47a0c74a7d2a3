import { fileURLToPath } from 'node:url';
import type { Command } from 'commander';
import { bytesEqual, hexNumber } from '../../base/bytes.js';
import { expectPowerLoss } from '../../base/errors.js';
import { describeValue } from '../../base/printable.js';
import { Board } from '../../board/board.js';
import { parseItsSettingName } from '../../storage/secure/stores.js';
import { Exit, print, table } from '../terminal.js';

/** A storage partition that Zephyr wrote on native_sim, and the id of the device that it ran as. */
const IMAGE = fileURLToPath(new URL('../../../assets/native-sim-fcb.bin', import.meta.url));
const DEVICE_ID = 'db1184bac57de2f4';
const SHOWN_CHARACTERS = 48;

const CHANGES = [
  'settings write string bt/name "Boiler room"',
  'settings delete app/cal/y',
  'protected set string 0x2002 rotated-token',
];
const INTERRUPTED = 'settings write string id/serial SN-999999';

type Contents = Map<string, Uint8Array>;

/** The settings, with each secret decrypted in place of the setting that holds it. */
async function readContents(board: Board): Promise<Contents> {
  const contents: Contents = new Map();
  for (const { name, value } of (await board.settings.list()).sort((a, b) => a.name.localeCompare(b.name, 'en'))) {
    const secret = parseItsSettingName(name);
    if (!secret || secret.caller === 'keys') contents.set(name, value);
    else
      contents.set(
        `${secret.caller.toUpperCase()} secret ${hexNumber(secret.uid)}`,
        await board[secret.caller].get(secret.uid),
      );
  }
  return contents;
}

function show(value: Uint8Array | undefined): string {
  const text = value ? describeValue(value) : '(deleted)';
  return text.length > SHOWN_CHARACTERS ? `${text.slice(0, SHOWN_CHARACTERS)}... (${value?.length} bytes)` : text;
}

const differences = (before: Contents, after: Contents): string[] =>
  [...new Set([...before.keys(), ...after.keys()])].filter((name) => {
    const [old, current] = [before.get(name), after.get(name)];
    return !old || !current || !bytesEqual(old, current);
  });

async function type(board: Board, command: string): Promise<void> {
  print(`  uart:~$ ${command}`);
  const answer = await board.shell.run(command);
  if (answer !== '') print(`  ${answer}`);
}

async function runDemo(): Promise<void> {
  await using board = await Board.start({ image: IMAGE, deviceId: DEVICE_ID, secure: { warnInsecureKeys: false } });
  const workers = board.actors().filter(({ thread }) => thread > 0);
  const threads = new Set(workers.map(({ thread }) => thread)).size;
  const original = await readContents(board);
  print(`Booted ${workers.length} actors on ${threads} threads, from flash that Zephyr wrote:`);
  print(
    ...table(
      [...original].map(([name, value]) => [name, show(value)]),
      '  ',
    ),
  );

  print('', 'Changing it through the shell on UART 0:');
  for (const command of CHANGES) await type(board, command);
  const acknowledged = await readContents(board);

  print('', 'Cutting the power in the middle of the next write:');
  board.power.cutAfter({ operations: 2, partial: 0.5 });
  await type(board, INTERRUPTED).catch((error: Error) => {
    expectPowerLoss(error);
    print(`  ${error.message}`);
  });

  await board.reboot();
  const survived = await readContents(board);
  const lost = differences(acknowledged, survived);
  const changed = differences(original, survived);
  const shown = [...changed, 'id/serial'];
  print('', 'After the reboot:');
  print(
    ...table(
      shown.map((name) => [name, show(survived.get(name)), changed.includes(name) ? 'changed' : 'as before']),
      '  ',
    ),
  );
  print(`  ${acknowledged.size - lost.length} of ${acknowledged.size} acknowledged values survived.`);
  if (lost.length > 0) process.exitCode = Exit.finding;
}

export function addDemoCommand(program: Command): void {
  program
    .command('demo')
    .description('boot from flash that Zephyr wrote, change it, cut the power, and see what survives')
    .action(runDemo);
}
