// Least squares of experimental values on terms, with honest errors.
import type * as MlMatrix from 'ml-matrix';
import { InputError } from '../core/errors.js';
import { lazyPackage } from '../core/files.js';
import { seededRandom } from '../core/random.js';
import { mean, quantile, variance } from './statistics.js';

const matrices = lazyPackage<typeof MlMatrix>('ml-matrix');

const RESAMPLES = 1000;
/** Kendall's τ takes the square of the compounds, so it gets fewer resamples of a large set. */
const MOST_PAIRS = 2e8;
const SMALLEST_SINGULAR_VALUE = 1e-9;

export interface Compound {
  readonly terms: readonly number[];
  readonly experiment: number;
}

/** Pearson's R and Kendall's τ-b are null where one side does not vary. */
export interface Metrics {
  readonly mae: number;
  readonly rmse: number;
  readonly r: number | null;
  readonly tau: number | null;
}

export interface Regression {
  /** The intercept, and then each term's weight. */
  readonly coefficients: readonly number[];
  /** Their standard deviations over bootstrap samples of the compounds. */
  readonly errors: readonly number[];
  readonly fitted: readonly number[];
  /** Each compound's value from a fit without it. */
  readonly leftOut: readonly number[];
}

/** Undefined if the terms do not determine the coefficients. */
function solve(compounds: readonly Compound[]): number[] | undefined {
  const { Matrix, SingularValueDecomposition } = matrices();
  const design = new Matrix(compounds.map(({ terms }) => [1, ...terms]));
  const scales = design
    .transpose()
    .to2DArray()
    .map((column) => Math.hypot(...column) || 1);
  const svd = new SingularValueDecomposition(design.divRowVector(scales));
  if (Math.min(...svd.diagonal) < SMALLEST_SINGULAR_VALUE) return undefined;
  const solution = svd.solve(Matrix.columnVector(compounds.map(({ experiment }) => experiment)));
  return solution.to1DArray().map((value, i) => value / scales[i]);
}

export function predict([intercept, ...weights]: readonly number[], { terms }: Pick<Compound, 'terms'>): number {
  return terms.reduce((sum, value, i) => sum + weights[i] * value, intercept);
}

function resamples<T>(items: readonly T[], count: number): T[][] {
  const random = seededRandom(1);
  return Array.from({ length: count }, () => items.map(() => items[Math.floor(random() * items.length)]));
}

export function regress(compounds: readonly Compound[]): Regression {
  const unknowns = 1 + (compounds.at(0)?.terms.length ?? 1);
  if (compounds.length < unknowns + 2) {
    throw new InputError(
      `${unknowns} coefficients need at least ${unknowns + 2} compounds with a run and a value, and there are ${compounds.length}. Add compounds, or fit fewer terms.`,
    );
  }
  const solved = (some: readonly Compound[]): number[] => {
    const coefficients = solve(some);
    if (coefficients) return coefficients;
    throw new InputError(
      'The terms do not vary independently over these compounds, so their weights cannot be told apart. Fit fewer terms.',
    );
  };
  const coefficients = solved(compounds);
  const draws = resamples(compounds, RESAMPLES)
    .map(solve)
    .filter((draw) => draw !== undefined);
  return {
    coefficients,
    errors: coefficients.map((_, i) => Math.sqrt(variance(Float64Array.from(draws, (draw) => draw[i])))),
    fitted: compounds.map((compound) => predict(coefficients, compound)),
    leftOut: compounds.map((compound, i) => predict(solved(compounds.toSpliced(i, 1)), compound)),
  };
}

type Pair = readonly [predicted: number, measured: number];

function kendallTau(pairs: readonly Pair[]): number {
  let [agreement, untiedX, untiedY] = [0, 0, 0];
  for (let i = 0; i < pairs.length; i++) {
    for (let j = 0; j < i; j++) {
      const x = Math.sign(pairs[i][0] - pairs[j][0]);
      const y = Math.sign(pairs[i][1] - pairs[j][1]);
      agreement += x * y;
      untiedX += x * x;
      untiedY += y * y;
    }
  }
  return agreement / Math.sqrt(untiedX * untiedY);
}

export function metricsOf(pairs: readonly Pair[]): Metrics {
  const [x, y] = [0, 1].map((side) => Float64Array.from(pairs, (pair) => pair[side]));
  const errors = x.map((value, i) => value - y[i]);
  const [meanX, meanY, tau] = [mean(x), mean(y), kendallTau(pairs)];
  const r = mean(x.map((value, i) => (value - meanX) * (y[i] - meanY))) / Math.sqrt(variance(x) * variance(y));
  const varies = Number.isFinite(tau);
  return {
    mae: mean(errors.map(Math.abs)),
    rmse: Math.sqrt(mean(errors.map((error) => error * error))),
    r: varies ? r : null,
    tau: varies ? tau : null,
  };
}

/** Each metric's 95% interval over bootstrap samples of the pairs. */
export function metricIntervals(pairs: readonly Pair[]): Record<keyof Metrics, readonly [number, number] | null> {
  const draws = resamples(pairs, Math.max(100, Math.min(RESAMPLES, Math.floor(MOST_PAIRS / pairs.length ** 2)))).map(
    metricsOf,
  );
  const interval = (key: keyof Metrics): [number, number] | null => {
    const values = Float64Array.from(draws.flatMap((draw) => draw[key] ?? [])).sort();
    return values.length > 0 ? [quantile(values, 0.025), quantile(values, 0.975)] : null;
  };
  return { mae: interval('mae'), rmse: interval('rmse'), r: interval('r'), tau: interval('tau') };
}
