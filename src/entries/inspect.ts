export { type Difference, diff } from '../tools/inspect/diff.js';
export { inspect } from '../tools/inspect/inspect.js';
export type { InspectOptions } from '../tools/inspect/options.js';
export type { Inspection, PartitionReport, Problem, SectorReport } from '../tools/inspect/result.js';
export { inspectPage } from '../tools/report/inspect-page.js';
