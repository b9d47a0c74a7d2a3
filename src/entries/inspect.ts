export { type Difference, diff } from '../tools/inspect/diff.js';
export { type InspectOptions, inspect } from '../tools/inspect/inspect.js';
export type { Inspection, PartitionReport, Problem, SectorReport } from '../tools/inspect/result.js';
export { inspectPage } from '../tools/report/inspect-page.js';
