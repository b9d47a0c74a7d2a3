import type { CommandGroup } from './command.js';

export const fsCommands: CommandGroup = () => [];
