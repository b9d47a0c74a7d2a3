import type { CommandGroup } from './command.js';

export const gpioCommands: CommandGroup = () => [];
