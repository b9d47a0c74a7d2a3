// Finds out, on a copy, whether merely mounting a dump's stores would change what the dump holds.
import { bytesEqual, isFilledWith } from '../base/bytes.js';
import { Board } from '../board/board.js';
import type { BoardConfig } from '../board/config.js';

/** For each kind of store, a command that reads it and so mounts it. A board without that store refuses the command. */
const READERS = [
  ['the settings', 'settings list'],
  ['secure storage', 'its info 1'],
  ['the FCB', 'fcb info'],
] as const;

interface Page {
  readonly device: string;
  readonly offset: number;
  readonly bytes: Uint8Array;
}

/** Only the pages that are not erased, since formatting erased flash loses nothing. */
function usedPages(board: Board): Page[] {
  return board.flashMap.partitions.flatMap(({ device, offset, size }) => {
    const { layout, spec } = board.flashMap.device(device);
    return layout
      .pages(offset, size)
      .map((page) => ({
        device,
        offset: page.offset,
        bytes: board.flashDevice(device).snapshot(page.offset, page.size),
      }))
      .filter(({ bytes }) => !isFilledWith(bytes, spec.eraseValue));
  });
}

/** The names of the stores whose mount would repair or erase something. */
export async function storesChangedByMount(config: BoardConfig): Promise<string[]> {
  const board = await Board.start({ ...config, threads: 'inline' });
  try {
    const hasFiles = board.actors().some(({ name }) => name === 'fs');
    const volumes = hasFiles ? await board.fs.list('/') : [];
    const volumeReaders = volumes.map(({ name }) => [`/${name}`, `fs ls "/${name}"`] as const);
    const changed: string[] = [];
    for (const [store, command] of [...READERS, ...volumeReaders]) {
      const pages = usedPages(board);
      await board.shell.run(command);
      const isKept = ({ device, offset, bytes }: Page): boolean =>
        bytesEqual(board.flashDevice(device).snapshot(offset, bytes.length), bytes);
      if (!pages.every(isKept)) changed.push(store);
    }
    return changed;
  } finally {
    await board.stop();
  }
}
