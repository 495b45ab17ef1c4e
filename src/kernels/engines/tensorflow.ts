// @tensorflow/tfjs-node-gpu loads in a worker, but each thread would open its own context on the one GPU, and its
// binding fills a process-wide table with no lock. So the pool gives it a single worker, and the main thread of a
// pool never imports it. Its tensors also keep pointing at the arrays they were made from, so those are never reused.
import { createRequire } from 'node:module';
import type * as Tf from '@tensorflow/tfjs-core';
import { InputError, messageOf } from '../../core/errors.js';
import { GPU_PACKAGE, type EngineChoice } from './engine.js';

export type Tensorflow = typeof Tf;

export async function loadTensorflow({ libtensorflow, gpu }: EngineChoice): Promise<Tensorflow> {
  const require = createRequire(import.meta.url);
  if (!libtensorflow) {
    const tf = require('@tensorflow/tfjs-core') as Tensorflow;
    require('@tensorflow/tfjs-backend-wasm');
    // Keeps it from advertising its Node back end on stderr.
    tf.env().set('PROD', true);
    if (!(await tf.setBackend('wasm'))) throw new Error("TensorFlow.js's WebAssembly back end did not start.");
    return tf;
  }
  let tf: Tensorflow;
  try {
    tf = require(GPU_PACKAGE) as Tensorflow;
  } catch (error) {
    throw new InputError(
      `${GPU_PACKAGE} is installed but does not load (${messageOf(error).split('\n')[0]}). Install it again, or use another engine.`,
    );
  }
  // Without CUDA it falls back to the CPU in silence.
  if (gpu && !(tf.backend() as { isUsingGpuDevice?: boolean }).isUsingGpuDevice) {
    throw new InputError(
      'TensorFlow found no GPU. Check the driver, CUDA, cuDNN and CUDA_VISIBLE_DEVICES, or use --device cpu.',
    );
  }
  return tf;
}
