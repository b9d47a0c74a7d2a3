// Imports little, because each thread that runs one of your actors loads it.
export type { BlockingClient, Client, Sender } from '../kernel/actor.js';
export { type ActorContext, defineActor } from '../workers/context.js';
export type { PluginFactory } from '../workers/plugin.js';
