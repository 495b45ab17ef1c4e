// The entry point of each Piscina worker.
import { deserialize } from 'node:v8';
import type { Calculator } from '../calculators/calculator.js';
import { instantiateModels } from '../calculators/registry.js';
import { InputError, messageOf } from '../core/errors.js';
import { evaluateFrames } from './evaluate-frames.js';
import type { FrameResult, Job, Task, TaskResult } from './job.js';

let loaded: { jobId: number; job: Job; calculators: Promise<Calculator[]> } | undefined;

function failureOf(error: unknown): TaskResult['failure'] {
  return { message: messageOf(error), userMistake: error instanceof InputError };
}

function evaluateKeepingProgress(frames: Task['frames'], job: Job, calculators: readonly Calculator[]): TaskResult {
  if (frames.length > 1) {
    try {
      return { results: evaluateFrames(frames, job, calculators) };
    } catch {
      // One frame at a time, below, finds the bad frame and keeps those before it.
    }
  }
  const results: FrameResult[] = [];
  try {
    for (const frame of frames) results.push(...evaluateFrames([frame], job, calculators));
    return { results };
  } catch (error) {
    return { results, failure: failureOf(error) };
  }
}

export default async function work({ jobId, models, settings, frames }: Task): Promise<TaskResult> {
  if (loaded?.jobId !== jobId)
    loaded = {
      jobId,
      job: { ...(deserialize(settings.slice()) as Job), models },
      calculators: instantiateModels(models),
    };
  const { job, calculators } = loaded;
  try {
    return evaluateKeepingProgress(frames, job, await calculators);
  } catch (error) {
    return { results: [], failure: failureOf(error) };
  }
}
