// A case is a tiny program of up to three threads and main. Each thread logs what it sees, and `log` is the whole of
// it in order. The threads are created in the order a, b, c, so their PIDs are 3, 4 and 5.

/** The code of a call that rejects, or else its result. */
export const codeOf = (call) => call.catch((error) => error.code);

/** Logs the content of the next `count` messages. */
export async function logMessages(thread, log, count) {
  for (let index = 0; index < count; index++) await log((await thread.receive()).content);
}
