import { availableParallelism } from 'node:os';
import { pathToFileURL } from 'node:url';
import { serialize } from 'node:v8';
import { Piscina } from 'piscina';
import type { ModelSet } from '../calculators/registry.js';
import { InputError, messageOf } from '../core/errors.js';
import { packagePath } from '../core/files.js';
import type { EngineOptions } from '../kernels/engines/engine.js';
import { chooseEngine } from '../kernels/engines/index.js';
import { defaultWorkers } from './cores.js';
import { frameChecksum, placeOf, type FrameRef } from './frames.js';
import type { Block, Job, Task, TaskResult } from './job.js';

export interface PoolOptions extends EngineOptions {
  /** By default one for each core that the process may use. */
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
/** How often a frame is tried on its own after a worker crashed with it. */
const RETRIES = 2;

function largestBatch({ recipe, totals, optimisation, models }: Job): number {
  if (!recipe || totals || optimisation) return 1;
  const [frames, atoms] = models.engine.gpu ? [GPU_BATCH_FRAMES, GPU_BATCH_ATOMS] : [BATCH_FRAMES, BATCH_ATOMS];
  return Math.min(frames, Math.ceil(atoms / recipe.pair.atoms.length));
}

type Submit = (frames: readonly FrameRef[]) => Promise<TaskResult | Error>;

function unlessAborted<Result>(promise: Promise<Result>, signal?: AbortSignal): Promise<Result> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const abort = (): void => reject(signal?.reason as Error);
    signal?.addEventListener('abort', abort);
    void promise.then(resolve, reject).finally(() => signal?.removeEventListener('abort', abort));
  });
}

/** Worker threads. They start at once, so that they boot while the caller reads its input. */
export class WorkerPool {
  readonly size: number;
  private readonly piscina: Piscina<Task, TaskResult>;
  private readonly modelSets: ModelSet[] = [];
  private readonly running = new Set<Promise<unknown>>();
  private jobs = 0;

  /** Never starts more workers than there are frames, or cores to run them. */
  constructor({ workers: requested, ...engine }: PoolOptions, frameCount: number) {
    if (requested !== undefined && !(Number.isInteger(requested) && requested >= 1)) {
      throw new InputError(`The number of workers is ${requested}. It must be a whole number, at least 1.`);
    }
    // kernels/engines/tensorflow.ts says why TensorFlow's own library gets one.
    const cores = chooseEngine(engine).libtensorflow ? 1 : availableParallelism();
    this.size = Math.min(requested ?? defaultWorkers(), cores, frameCount);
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
    // Piscina reports here the crash of an idle worker, and a result whose task is gone. Neither loses anything.
    this.piscina.on('error', () => undefined);
  }

  /** The results in frame order. At a frame that ends the job, it throws after yielding all frames before that one. */
  async *evaluate(job: Job, frames: readonly FrameRef[], signal?: AbortSignal): AsyncGenerator<Block> {
    signal?.throwIfAborted();
    if (frames.length === 0) return;
    const submit = this.submitter(job);
    const largest = largestBatch(job);
    const pending: { batch: readonly FrameRef[]; task: Promise<TaskResult | Error> }[] = [];
    for (let next = 0; ;) {
      while (next < frames.length && pending.length < TASKS_AHEAD * this.size) {
        // Batches shrink towards the end, so that the workers finish together.
        const count = Math.min(largest, Math.ceil((frames.length - next) / (2 * this.size)));
        const batch = frames.slice(next, (next += count));
        pending.push({ batch, task: submit(batch) });
      }
      const head = pending.shift();
      if (!head) return;
      const result = await unlessAborted(head.task, signal);
      for (const part of result instanceof Error ? head.batch : [result]) {
        const { failure, ...block } = 'outcomes' in part ? part : await this.retry(part, job, submit, signal);
        if (block.outcomes.length > 0) yield block;
        if (failure) throw new (failure.userMistake ? InputError : Error)(failure.message);
      }
    }
  }

  close(): Promise<void> {
    return this.piscina.destroy();
  }

  /** Sends frames of the job to a worker. The result is an Error if that worker crashed. */
  private submitter({ models, ...rest }: Job): Submit {
    if (!this.modelSets.includes(models)) this.modelSets.push(models);
    const [jobId, modelsId, serialised] = [this.jobs++, this.modelSets.indexOf(models), serialize(rest)];
    const settings = new Uint8Array(new SharedArrayBuffer(serialised.length));
    settings.set(serialised);
    return (frames) => {
      const task: Promise<TaskResult | Error> = this.piscina
        .run({ jobId, modelsId, models, settings, frames })
        .catch((error: unknown) => new Error(messageOf(error)))
        .finally(() => this.running.delete(task));
      this.running.add(task);
      return task;
    };
  }

  /** A crash takes all of a worker's tasks with it, so the frame is tried with nothing else under way. */
  private async retry(frame: FrameRef, job: Job, submit: Submit, signal?: AbortSignal): Promise<TaskResult> {
    for (let attempt = 1; ; attempt++) {
      await unlessAborted(Promise.all(this.running), signal);
      const result = await unlessAborted(submit([frame]), signal);
      if (!(result instanceof Error)) return result;
      if (attempt < RETRIES) continue;
      const message = `${placeOf(frame)} crashed its worker ${RETRIES + 1} times (${result.message}). Check the memory limit, or leave the frame out with --skip-bad-frames.`;
      return job.skipBadFrames
        ? { outcomes: [{ checksum: frameChecksum(frame), failure: message }] }
        : { outcomes: [], failure: { message, userMistake: false } };
    }
  }
}
