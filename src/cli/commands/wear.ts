import type { Command } from 'commander';

export function addWearCommand(_program: Command): void {}
