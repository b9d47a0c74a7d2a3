export { sweepJunit } from '../tools/report/junit.js';
export { sweepPage } from '../tools/report/sweep-page.js';
export { unpackImage } from '../tools/sweep/groups.js';
export { mergeShards } from '../tools/sweep/merge.js';
export type { SweepOptions } from '../tools/sweep/options.js';
export type { FailureGroup, SweepResult } from '../tools/sweep/result.js';
export type { Scenario } from '../tools/sweep/scenario.js';
export { sweep } from '../tools/sweep/sweep.js';
export type { Operation } from '../tools/workload/operations.js';
