import type { EngineOptions } from '../kernels/engines/engine.js';
import type { Observer } from '../pipeline/observer.js';
import type { TrainingSummary } from '../report/training-report.js';

export interface TrainOptions extends EngineOptions, Observer {
  /** A YAML or JSON file. `train` also takes DeePMD-kit's input.json. */
  readonly config: string;
  /** In place of the configuration's own output folder. */
  readonly output?: string;
  /** Start again, whatever checkpoint is there. */
  readonly force?: boolean;
}

/** After a grid search, this describes the point with the lowest validation loss. */
export interface TrainResult extends TrainingSummary {
  /** The folder with its model, curves and report. */
  readonly output: string;
  /** The test errors as a table, with a header. */
  readonly table: readonly (readonly string[])[];
}

/** Trains a model, or goes on from the checkpoint in the output folder. Progress is counted in steps. */
export async function train(options: TrainOptions): Promise<TrainResult> {
  return (await import('./train-trials.js')).trainTrials(options);
}
