// What each thread of a sweep's pool runs.
import { workerData } from 'piscina';
import { hasCode } from '../../base/errors.js';
import { Explorer } from './explorer.js';
import type { Assignment, JobRefusal, JobReport, SweepSetup } from './job.js';
import type { Judge, JudgeSource } from './subject.js';

const setup = workerData as SweepSetup;
let judge: Judge | undefined;

async function loadJudge({ module, data }: JudgeSource): Promise<Judge> {
  const { createJudge } = (await import(module)) as { createJudge(data: unknown): Judge | Promise<Judge> };
  return createJudge(data);
}

export default async function checkJob(job: Assignment): Promise<JobReport | JobRefusal> {
  try {
    judge ??= await loadJudge(setup.judge);
    return await new Explorer(judge, setup, job).run();
  } catch (error) {
    if (!hasCode(error, 'BAD_INPUT')) throw error;
    return { code: error.code, detail: error.detail };
  }
}
