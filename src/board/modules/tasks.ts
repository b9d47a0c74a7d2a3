import type { BoardModule } from '../module.js';
import { section } from '../schema.js';

export type TasksConfig = Record<string, never>;
export type TasksClient = Record<string, never>;

export const tasksModule: BoardModule<TasksConfig, TasksClient> = {
  name: 'tasks',
  schema: section({}),
  plan: () => ({ actors: [], connect: () => ({}) }),
};
