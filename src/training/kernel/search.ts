// The search for σ and λ on nested logarithmic grids.
import type { KernelModel } from '../../calculators/kernel/model.js';
import type { Range } from '../../calculators/kernel/settings.js';
import type { Example } from '../../core/example.js';

export interface Hyperparameters {
  readonly sigma: number;
  readonly lambda: number;
}

/** Prepares for some examples, and then fits them with any σ and λ. Undefined where λ is too small to solve. */
export type Fitter = (examples: readonly Example[]) => (choice: Hyperparameters) => KernelModel | undefined;

export interface Candidate extends Hyperparameters {
  /** Infinity where the fit failed. */
  readonly error: number;
}

const depthOf = (setting: number | Range): number => (typeof setting === 'number' ? 1 : setting.depth);

/** The values at a level, each of which spans one step of the level before on both sides of the best so far. */
function gridOf(setting: number | Range, level: number, best: number): number[] {
  if (typeof setting === 'number') return [setting];
  const { low, high, points, depth } = setting;
  if (level >= depth) return [best];
  const span = (high - low) * (2 / (points - 1)) ** level;
  const start = level === 0 ? low : Math.min(high - span, Math.max(low, Math.log2(best) - span / 2));
  return Array.from({ length: points }, (_, i) => 2 ** (start + (i * span) / (points - 1)));
}

export const bestOf = (candidates: readonly Candidate[]): Candidate =>
  candidates.reduce((best, each) => (each.error < best.error ? each : best));

/** Every point that was tried, in order. */
export function searchGrids(
  settings: Record<keyof Hyperparameters, number | Range>,
  errorOf: (choice: Hyperparameters) => number,
  onProgress?: (done: number, total: number) => void,
): Candidate[] {
  const levels = [...Array(Math.max(depthOf(settings.sigma), depthOf(settings.lambda))).keys()];
  const total = levels.reduce(
    (sum, level) => sum + gridOf(settings.sigma, level, 1).length * gridOf(settings.lambda, level, 1).length,
    0,
  );
  const tried: Candidate[] = [];
  const isNear = (a: number, b: number): boolean => Math.abs(a / b - 1) < 1e-9;
  let done = 0;
  onProgress?.(done, total);
  for (const level of levels) {
    const best = level === 0 ? { sigma: NaN, lambda: NaN } : bestOf(tried);
    for (const sigma of gridOf(settings.sigma, level, best.sigma)) {
      for (const lambda of gridOf(settings.lambda, level, best.lambda)) {
        if (!tried.some((old) => isNear(old.sigma, sigma) && isNear(old.lambda, lambda)))
          tried.push({ sigma, lambda, error: errorOf({ sigma, lambda }) });
        onProgress?.(++done, total);
      }
    }
  }
  return tried;
}
