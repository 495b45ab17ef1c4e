// What the trainer of any family takes and gives.
import { join } from 'node:path';
import { MODEL_ENDING } from '../calculators/model-container.js';
import { InputError } from '../core/errors.js';
import type { Example } from '../core/example.js';
import type { EngineOptions } from '../kernels/engines/engine.js';
import type { Validation } from './checkpoint.js';
import type { TrainingConfig } from './config.js';
import type { DataSet } from './data.js';
import type { Candidate, Hyperparameters } from './kernel/search.js';
import type { Prediction } from './loss.js';

export interface TrainingSession extends EngineOptions {
  /** Start again, whatever checkpoint there is. */
  readonly force?: boolean;
  readonly onProgress?: (step: number, steps: number) => void;
  readonly onNotice?: (message: string) => void;
  /** Called after each checkpoint. */
  readonly onValidation?: (history: readonly Validation[]) => void;
}

export interface Trained {
  readonly modelFile: string;
  readonly architecture: string;
  readonly parameterCount: number;
  /** Null if nothing was set aside for validation. */
  readonly validationLoss: number | null;
  /** Of a network. */
  readonly history: readonly Validation[];
  readonly bestStep?: number;
  /** Of a kernel model. */
  readonly candidates?: readonly Candidate[];
  readonly hyperparameters?: Hyperparameters;
  /** The energy that plots take as a structure's zero. */
  readonly zeroOf: (example: Example) => number;
  /** Gives each example's prediction to `use`, with forces if the example has them. */
  readonly predict: (examples: readonly Example[], use: (example: Example, prediction: Prediction) => void) => void;
}

/** The loss has run away. A search over many trainings goes on without this one. */
export class Divergence extends InputError {}

export const modelFileOf = ({ output, name }: TrainingConfig): string => join(output, name + MODEL_ENDING);

/** Trains whichever family the configuration names, into its output folder, which must exist. */
export async function trainModel(
  config: TrainingConfig,
  sets: readonly DataSet[],
  session: TrainingSession,
): Promise<Trained> {
  const { model } = config;
  if (model?.architecture === 'krr' || model?.architecture === 'sgdml')
    return (await import('./kernel/trainer.js')).trainKernel(config, model, sets, session);
  return (await import('./trainer.js')).trainNetwork({ ...config, model }, sets, session);
}
