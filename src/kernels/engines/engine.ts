import type { Batch } from '../batch.js';
import type { PackedNetwork } from '../packing.js';

export interface EngineInput {
  readonly input: Batch;
  /** Asks for each row a second time, with this added. A change in few features costs little in the first layer. */
  readonly change?: Batch;
  /** Gets the slope of the members' summed output with each input in use. It starts as zeros, and excludes `change`. */
  readonly gradient?: Batch;
}

/** Runs dense networks in one thread. */
export interface Engine {
  /** How many rows it would like at a time. */
  readonly batchRows: number;
  /** Each member's output for every row of the input's tiles, and then for every changed row. */
  run(members: readonly PackedNetwork[], batch: EngineInput): Float64Array[];
}

export const GPU_PACKAGE = '@tensorflow/tfjs-node-gpu';

export const ENGINE_NAMES = ['auto', 'native', 'wasm', 'tfjs'] as const;
export type EngineName = (typeof ENGINE_NAMES)[number];

export interface EngineOptions {
  /** What runs the networks' dense layers. The default, auto, is native where it is built and otherwise wasm. */
  readonly engine?: EngineName;
  /** gpu needs @tensorflow/tfjs-node-gpu, and implies the tfjs engine. */
  readonly device?: 'cpu' | 'gpu';
}

/** A choice of engine that holds for all threads. */
export interface EngineChoice {
  readonly name: Exclude<EngineName, 'auto'>;
  /** Whether tfjs runs on TensorFlow's own library, and not on its WebAssembly back end. */
  readonly libtensorflow: boolean;
  readonly gpu: boolean;
}
