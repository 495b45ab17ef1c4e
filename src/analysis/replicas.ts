import { lazyPackage } from '../core/files.js';
import { mean, variance, type Estimate } from './statistics.js';

const jstat = lazyPackage<{ studentt: { inv(probability: number, degrees: number): number } }>('jstat');

/** Independent simulations of one system, each with the same weight. In kcal/mol. */
export interface Combined {
  readonly mean: number;
  /** The standard error from the scatter of the replicas' means. */
  readonly semBetween: number;
  /** The standard error that their own errors would give. Null if one has none. */
  readonly semWithin: number | null;
  /** The larger of the two. */
  readonly sem: number;
  /** The 95% interval, by Student's t. */
  readonly interval: readonly [number, number];
}

export function combineReplicas(replicas: readonly Estimate[]): Combined {
  const means = Float64Array.from(replicas, (replica) => replica.mean);
  const semBetween = Math.sqrt(variance(means) / (means.length - 1));
  const semWithin = replicas.some(({ sem }) => sem === null)
    ? null
    : Math.hypot(...replicas.map(({ sem }) => sem ?? 0)) / means.length;
  // A few replicas can agree by chance, better than their own errors allow.
  const sem = Math.max(semBetween, semWithin ?? 0);
  const reach = Math.max(semBetween * jstat().studentt.inv(0.975, means.length - 1), 1.96 * sem);
  return { mean: mean(means), semBetween, semWithin, sem, interval: [mean(means) - reach, mean(means) + reach] };
}
