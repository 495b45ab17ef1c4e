import type { RunSummary } from '../report/summary-json.js';
import type { RunOptions } from './run-options.js';
import { executeRun, withPlan } from './run-steps.js';

export interface RunResult extends RunSummary {
  /** The folder that holds the results. */
  readonly output: string;
  /** The content of Summary.dat. */
  readonly text: string;
}

/**
 * The interaction energy of two groups in each frame, and the free energy from it. Writes both into `output`. The same
 * call again continues where it stopped.
 */
export function run(options: RunOptions): Promise<RunResult> {
  return withPlan(options, {}, executeRun);
}
