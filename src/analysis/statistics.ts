// The statistics of a correlated series in time order.
import { seededRandom } from '../core/random.js';

export interface Estimate {
  readonly mean: number;
  /** The population standard deviation over frames. */
  readonly sd: number;
  /** The standard error of the mean, corrected for autocorrelation. Null for a single frame. */
  readonly sem: number | null;
}

/** Lags up to this count even where their correlation is negative. */
const LEAST_LAG = 3;
/** The search for equilibration tries every frame of a series up to this long, and fewer of a longer one. */
const FULL_SEARCH = 2000;
const RESAMPLES = 2000;
/** A bootstrap block is this many correlation times long, if that leaves enough blocks. */
const BLOCK_TIMES = 3;
const FEWEST_BLOCKS = 5;
const MOST_BLOCKS = 200;

export function mean(values: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += values[i];
  return sum / values.length;
}

/** The sum of the products of deviations from `centre` that are `lag` apart. */
function laggedSum(series: Float64Array, centre: number, lag: number): number {
  let sum = 0;
  for (let i = lag; i < series.length; i++) sum += (series[i] - centre) * (series[i - lag] - centre);
  return sum;
}

/** Over the population. */
export function variance(values: Float64Array): number {
  return laggedSum(values, mean(values), 0) / values.length;
}

/** The value that `fraction` of the sorted values lie below. */
export function quantile(sorted: Float64Array, fraction: number): number {
  const place = fraction * (sorted.length - 1);
  const low = sorted[Math.floor(place)];
  return low + (place - Math.floor(place)) * (sorted[Math.ceil(place)] - low);
}

const isConstant = (series: Float64Array): boolean => series.every((value) => value === series[0]);

/**
 * How many frames make one independent sample: the autocorrelation, summed until it first turns negative (Chodera et
 * al., J. Chem. Theory Comput. 3 (2007) 26). `coarse` takes ever longer steps in the lag, as that paper allows.
 */
export function statisticalInefficiency(series: Float64Array, coarse = false): number {
  if (isConstant(series)) return 1;
  const centre = mean(series);
  const norm = laggedSum(series, centre, 0);
  let sum = 1;
  for (let lag = 1, step = 1; lag < series.length - 1; lag += step, step += Number(coarse)) {
    const correlation = laggedSum(series, centre, lag) / norm;
    if (correlation <= 0 && lag > LEAST_LAG) break;
    sum += 2 * correlation * step;
  }
  return Math.max(1, sum);
}

export function estimate(series: Float64Array): Estimate {
  const sd = Math.sqrt(variance(series));
  const sem = series.length > 1 ? sd * Math.sqrt(statisticalInefficiency(series) / (series.length - 1)) : null;
  return { mean: mean(series), sd, sem };
}

/** The start that leaves the most independent samples (Chodera, J. Chem. Theory Comput. 12 (2016) 1799). */
export function equilibrationFrame(series: Float64Array): number {
  const step = Math.ceil(Math.min((series.length / FULL_SEARCH) ** 2, series.length / 50));
  let [best, most] = [0, 0];
  for (let start = 0; start < series.length - 1; start += step) {
    const rest = series.subarray(start);
    const samples = isConstant(rest) ? 1 : (rest.length + 1) / statisticalInefficiency(rest, true);
    if (samples > most) [best, most] = [start, samples];
  }
  return best;
}

/**
 * The 95% interval of the mean, by a studentised circular block bootstrap. The plain percentile interval would be too
 * narrow, as it takes the standard error as known. Null for fewer than FEWEST_BLOCKS frames.
 */
export function bootstrapInterval(series: Float64Array): [number, number] | null {
  const count = series.length;
  const { mean: centre, sem } = estimate(series);
  if (count < FEWEST_BLOCKS || sem === null) return null;
  const wanted = Math.floor(count / (BLOCK_TIMES * statisticalInefficiency(series)));
  const blocks = Math.min(MOST_BLOCKS, Math.max(FEWEST_BLOCKS, wanted));
  const length = Math.floor(count / blocks);
  const running = new Float64Array(count + length + 1);
  for (let i = 0; i < count + length; i++) running[i + 1] = running[i] + series[i % count] - centre;

  const random = seededRandom(1);
  const drawn = new Float64Array(blocks);
  const ratios = Float64Array.from({ length: RESAMPLES }, () => {
    for (let block = 0; block < blocks; block++) {
      const start = Math.floor(random() * count);
      drawn[block] = running[start + length] - running[start];
    }
    return isConstant(drawn) ? 0 : Math.abs(mean(drawn)) / Math.sqrt(variance(drawn) / (blocks - 1));
  });
  const reach = sem * quantile(ratios.sort(), 0.95);
  return [centre - reach, centre + reach];
}

export interface ConvergencePoint {
  /** The share of the frames that was used. */
  readonly fraction: number;
  /** From the start of the series, and from its end. */
  readonly forward: Estimate;
  readonly backward: Estimate;
}

export function convergence(series: Float64Array): ConvergencePoint[] {
  const steps = Math.min(10, Math.floor(series.length / 2));
  return Array.from({ length: steps }, (_, i) => {
    const count = Math.round(((i + 1) * series.length) / steps);
    return {
      fraction: count / series.length,
      forward: estimate(series.subarray(0, count)),
      backward: estimate(series.subarray(-count)),
    };
  });
}
