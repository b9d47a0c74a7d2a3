import { BrownoutError } from 'brownout';
import { defineTask, type Task } from 'brownout/kernel';

export const READING = 1;
/** A request, answered with the number of readings stored since the boot. */
export const COUNT = 2;

export interface Reading {
  time: number;
  centidegrees: number;
}

function encode({ time, centidegrees }: Reading): Uint8Array {
  const record = Buffer.alloc(6);
  record.writeUInt32LE(time, 0);
  record.writeInt16LE(centidegrees, 4);
  return record;
}

export function decode(bytes: Uint8Array): Reading {
  const record = Buffer.from(bytes);
  return { time: record.readUInt32LE(0), centidegrees: record.readInt16LE(4) };
}

/** When the buffer is full, its oldest sector makes room. */
async function store({ fcb }: Task, record: Uint8Array): Promise<void> {
  try {
    await fcb.append(record);
  } catch (error) {
    if (!(error instanceof BrownoutError && error.code === 'ENOSPC')) throw error;
    await fcb.rotate();
    await fcb.append(record);
  }
}

export const logger = defineTask({
  name: 'logger',
  module: import.meta.url,
  priority: 9,
  queue: 8,
  needs: ['fcb'],
  async run(task) {
    let count = 0;
    for (;;) {
      const message = await task.receive<Reading>();
      if (message.type === COUNT) await task.reply(message, { content: count });
      if (message.type !== READING) continue;
      await store(task, encode(message.content));
      count++;
    }
  },
});
