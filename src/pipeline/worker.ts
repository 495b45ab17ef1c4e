// The entry point of each Piscina worker.
import { deserialize } from 'node:v8';
import type { Calculator } from '../calculators/calculator.js';
import { instantiateModels } from '../calculators/registry.js';
import { InputError, messageOf } from '../core/errors.js';
import { evaluateFrames } from './evaluate-frames.js';
import { frameChecksum } from './frames.js';
import { joinBlocks, type Block, type Job, type Task, type TaskResult } from './job.js';

/** A campaign has the tasks of a few jobs under way at once. */
const MOST_JOBS = 4;

const jobs = new Map<number, Job>();
/** Kernel memory is never given back, so calculators are made once and serve every job. */
const calculatorSets = new Map<number, Promise<Calculator[]>>();

function failureOf(error: unknown): TaskResult['failure'] {
  return { message: messageOf(error), userMistake: error instanceof InputError };
}

function evaluateKeepingProgress(frames: Task['frames'], job: Job, calculators: readonly Calculator[]): TaskResult {
  if (frames.length > 1) {
    try {
      return evaluateFrames(frames, job, calculators);
    } catch {
      // One frame at a time, below, finds the bad frame and keeps the others.
    }
  }
  const blocks: Block[] = [];
  for (const frame of frames) {
    try {
      blocks.push(evaluateFrames([frame], job, calculators));
    } catch (error) {
      // A full disk is no fault of the frame's.
      const ofSystem =
        error instanceof Error && (error.cause as NodeJS.ErrnoException | undefined)?.syscall === 'write';
      if (!job.skipBadFrames || ofSystem) return { ...joinBlocks(blocks), failure: failureOf(error) };
      blocks.push({ outcomes: [{ checksum: frameChecksum(frame), failure: messageOf(error) }] });
    }
  }
  return joinBlocks(blocks);
}

export default async function work({ jobId, modelsId, models, settings, frames }: Task): Promise<TaskResult> {
  const job = jobs.get(jobId) ?? { ...(deserialize(settings.slice()) as Job), models };
  jobs.set(jobId, job);
  for (const oldest of [...jobs.keys()].slice(0, -MOST_JOBS)) jobs.delete(oldest);
  const calculators = calculatorSets.get(modelsId) ?? instantiateModels(models);
  calculatorSets.set(modelsId, calculators);
  try {
    return evaluateKeepingProgress(frames, job, await calculators);
  } catch (error) {
    return { outcomes: [], failure: failureOf(error) };
  }
}
