import type { CurveSummary } from '../report/learning-curve.js';
import type { TrainOptions } from './train.js';

export interface LearningCurveResult extends CurveSummary {
  readonly output: string;
  /** The means and spreads as a table, with a header. */
  readonly table: readonly (readonly (string | number)[])[];
}

/**
 * Trains each model of a configuration on the same splits, for several sizes. The same call again continues with the
 * points that are missing. Progress is counted in points.
 */
export async function learningCurve(options: TrainOptions): Promise<LearningCurveResult> {
  return (await import('./learning-curve-points.js')).measureCurve(options);
}
