// The entry point of each Piscina worker.
import type { Calculator } from '../calculators/calculator.js';
import { instantiateModels } from '../calculators/registry.js';
import { InputError, messageOf } from '../core/errors.js';
import { evaluateFrames } from './evaluate-frames.js';
import type { FrameResult, Task, TaskResult } from './job.js';

let loaded: { jobId: number; calculators: Calculator[] } | undefined;

export default async function work({ jobId, job, frames }: Task): Promise<TaskResult> {
  if (loaded?.jobId !== jobId) loaded = { jobId, calculators: await instantiateModels(job.models) };
  const { calculators } = loaded;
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
    return { results, failure: { message: messageOf(error), userMistake: error instanceof InputError } };
  }
}
