// What each thread of a sweep's pool runs.
import { workerData } from 'piscina';
import { hasCode } from '../../base/errors.js';
import { Explorer } from './explorer.js';
import type { Assignment, JobRefusal, JobReport, SweepSetup } from './job.js';
import type { Judge } from './subject.js';

const setup = workerData as SweepSetup;
let judge: Judge | undefined;

// Each imports much that the other has no use for.
async function judgeOf({ subject }: SweepSetup): Promise<Judge> {
  if ('scenario' in subject) return (await import('./scenario.js')).scenarioJudge(subject.scenario);
  // Stores report absent keys by throwing, and nothing here reads the stack.
  Error.stackTraceLimit = 0;
  return new (await import('./store-judge.js')).StoreJudge(subject.target, subject.furtherWrites);
}

export default async function checkJob(job: Assignment): Promise<JobReport | JobRefusal> {
  try {
    judge ??= await judgeOf(setup);
    return await new Explorer(judge, setup, job).run();
  } catch (error) {
    if (!hasCode(error, 'BAD_INPUT')) throw error;
    return { code: error.code, detail: error.detail };
  }
}
