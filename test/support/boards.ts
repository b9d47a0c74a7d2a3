import { Board } from 'brownout';

export const PLACEMENTS = ['inline', 'per-actor'];

/** Runs `body` on a new board, and stops the board whatever happens. */
export async function withBoard(config, body) {
  const board = await Board.start(config);
  try {
    return await body(board);
  } finally {
    await board.stop();
  }
}

/** Declares one test for each placement. */
export function boardTest(test, name, config, body) {
  for (const threads of PLACEMENTS) test(`${name} (${threads})`, () => withBoard({ ...config, threads }, body));
}
