// deepQM's four estimators of a free energy from interaction energies. Values are in kT.
import { mean, variance } from './statistics.js';

export const ESTIMATORS = ['AVG', 'EXP', 'nc-EXP', 'cu-EXP'] as const;
export type Estimators = Record<(typeof ESTIMATORS)[number], number>;

/** Above this standard deviation in kT, a few frames decide an exponential average. */
export const LARGEST_USEFUL_SPREAD = 2;

/** ln⟨exp(−x)⟩, without overflow. */
function logMeanExp(values: Float64Array): number {
  const lowest = values.reduce((least, value) => Math.min(least, value));
  return Math.log(mean(values.map((value) => Math.exp(lowest - value)))) - lowest;
}

export function estimatorsOf(energies: Float64Array): Estimators {
  const [average, exponential] = [mean(energies), -logMeanExp(energies)];
  // nc-EXP is ⟨x⟩ + ln⟨exp(−(x − ⟨x⟩))⟩, with the sign that deepQM gives the second term.
  return {
    AVG: average,
    EXP: exponential,
    'nc-EXP': 2 * average - exponential,
    'cu-EXP': average - variance(energies) / 2,
  };
}
