import { availableParallelism } from 'node:os';
import { pathToFileURL } from 'node:url';
import { serialize } from 'node:v8';
import { Piscina } from 'piscina';
import { InputError } from '../core/errors.js';
import { packagePath } from '../core/files.js';
import type { EngineOptions } from '../kernels/engines/engine.js';
import { chooseEngine } from '../kernels/engines/index.js';
import type { FrameRef } from './frames.js';
import type { FrameResult, Job, Task, TaskResult } from './job.js';

export interface PoolOptions extends EngineOptions {
  /** By default one for each core. */
  readonly workers?: number;
}

/** Frames in a task of interface evaluation: their atoms share each pass over the weights. */
const BATCH_FRAMES = 16;
const GPU_BATCH_FRAMES = 256;
/** But no more frames than hold this many atoms, which bounds a worker's memory. */
const BATCH_ATOMS = 400_000;
const GPU_BATCH_ATOMS = 4_000_000;
/** Tasks under way for each worker. It bounds memory, and leaves slack for tasks of uneven length. */
const TASKS_AHEAD = 8;

function largestBatch({ recipe, totals, optimisation, models }: Job): number {
  if (!recipe || totals || optimisation) return 1;
  const [frames, atoms] = models.engine.gpu ? [GPU_BATCH_FRAMES, GPU_BATCH_ATOMS] : [BATCH_FRAMES, BATCH_ATOMS];
  return Math.min(frames, Math.ceil(atoms / recipe.pair.atoms.length));
}

/** Worker threads. They start at once, so that they boot while the caller reads its input. */
export class WorkerPool {
  readonly size: number;
  private readonly piscina: Piscina<Task, TaskResult>;
  private jobs = 0;

  /** Never starts more workers than there are frames, or cores to run them. */
  constructor({ workers: requested, ...engine }: PoolOptions, frameCount: number) {
    if (requested !== undefined && !(Number.isInteger(requested) && requested >= 1)) {
      throw new InputError(`The number of workers is ${requested}. It must be a whole number, at least 1.`);
    }
    // kernels/engines/tfjs.ts says why TensorFlow's own library gets one.
    const cores = chooseEngine(engine).libtensorflow ? 1 : availableParallelism();
    this.size = Math.min(requested ?? Infinity, cores, frameCount);
    this.piscina = new Piscina({
      filename: pathToFileURL(packagePath('dist/pipeline/worker.js')).href,
      minThreads: this.size,
      maxThreads: this.size,
      // A second task waits in the worker, which so never idles until the main thread gets a core.
      concurrentTasksPerWorker: 2,
      // The caller's own flags, such as --input-type, may not be valid in a worker.
      execArgv: [],
      resourceLimits: { maxYoungGenerationSizeMb: 12 },
    });
  }

  /** The results in frame order. At a frame that fails, it throws after yielding all frames before that one. */
  async *evaluate(job: Job, frames: readonly FrameRef[]): AsyncGenerator<FrameResult> {
    const jobId = this.jobs++;
    const { models, ...rest } = job;
    const serialised = serialize(rest);
    const settings = new Uint8Array(new SharedArrayBuffer(serialised.length));
    settings.set(serialised);
    const largest = largestBatch(job);
    const pending: Promise<TaskResult>[] = [];
    for (let next = 0; ;) {
      while (next < frames.length && pending.length < TASKS_AHEAD * this.size) {
        // Batches shrink towards the end, so that the workers finish together.
        const count = Math.min(largest, Math.ceil((frames.length - next) / (2 * this.size)));
        const task = this.piscina.run({ jobId, models, settings, frames: frames.slice(next, (next += count)) });
        // A task is only awaited in its turn, which never comes if an earlier one fails.
        task.catch(() => undefined);
        pending.push(task);
      }
      const done = await pending.shift();
      if (!done) return;
      yield* done.results;
      if (done.failure) throw new (done.failure.userMistake ? InputError : Error)(done.failure.message);
    }
  }

  close(): Promise<void> {
    // After a failure, results may still be on their way. Piscina reports each as an error once its task is gone.
    this.piscina.on('error', () => undefined);
    return this.piscina.destroy();
  }
}
