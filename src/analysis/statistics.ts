export interface Estimate {
  readonly mean: number;
  /** The population standard deviation over frames. */
  readonly sd: number;
  /** The standard error of the mean, corrected for autocorrelation. Null for a single frame. */
  readonly sem: number | null;
}

export function mean(values: Float64Array): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}

/** The mean product of deviations that are `lag` apart. */
function autocovariance(deviations: Float64Array, lag: number): number {
  let sum = 0;
  for (let i = lag; i < deviations.length; i++) sum += deviations[i] * deviations[i - lag];
  return sum / deviations.length;
}

/**
 * How many frames make one independent sample, by the initial monotone sequence of Geyer, Stat. Sci. 7 (1992) 473:
 * autocovariances are summed in pairs for as long as those stay positive, and are not allowed to rise.
 */
function statisticalInefficiency(deviations: Float64Array): number {
  const variance = autocovariance(deviations, 0);
  if (variance === 0) return 1;
  let sum = 0;
  for (let lag = 0, pair = Infinity; lag + 1 < deviations.length; lag += 2) {
    pair = Math.min(pair, autocovariance(deviations, lag) + autocovariance(deviations, lag + 1));
    if (pair <= 0) break;
    sum += pair;
  }
  return Math.max(1, (2 * sum) / variance - 1);
}

/** The statistics of a series in time order. */
export function estimate(series: Float64Array): Estimate {
  const average = mean(series);
  const deviations = series.map((value) => value - average);
  const sd = Math.sqrt(autocovariance(deviations, 0));
  const sem = series.length > 1 ? sd * Math.sqrt(statisticalInefficiency(deviations) / (series.length - 1)) : null;
  return { mean: average, sd, sem };
}
