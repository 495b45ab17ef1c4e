// The loss of one example, and its slopes with the predictions.
import type { Example } from '../core/example.js';
import { total } from '../core/vectors.js';
import type { TrainingConfig } from './config.js';

export const QUANTITIES = ['energy', 'forces', 'atomicEnergies', 'atomicChanges', 'interaction'] as const;
export type Quantity = (typeof QUANTITIES)[number];

export interface Prediction {
  /** Of the labelled atoms. For an interface: in the complex, and then apart. */
  readonly atomicEnergies: Float64Array;
  readonly forces?: Float64Array;
}

export interface Comparison {
  readonly quantity: Quantity;
  readonly predicted: Float64Array;
  readonly expected: Float64Array;
}

export interface Loss {
  readonly value: number;
  readonly byAtomicEnergy: Float64Array;
  readonly byForce?: Float64Array;
}

const summed = (values: Float64Array): Float64Array => Float64Array.of(total(values));

/** The first half less the second. */
const changes = (values: Float64Array): Float64Array =>
  values.subarray(0, values.length / 2).map((value, i) => value - values[values.length / 2 + i]);

/** Each label beside its prediction. */
export function compare(example: Example, { atomicEnergies, forces }: Prediction): Comparison[] {
  const pair = (quantity: Quantity, predicted?: Float64Array, expected?: Float64Array): Comparison[] =>
    predicted && expected ? [{ quantity, predicted, expected }] : [];
  if (!example.interface) {
    return [
      ...pair(
        'energy',
        summed(atomicEnergies),
        example.energy === undefined ? undefined : Float64Array.of(example.energy),
      ),
      ...pair('forces', forces, example.forces),
      ...pair('atomicEnergies', atomicEnergies, example.atomicEnergies),
    ];
  }
  const labels = new Float64Array(atomicEnergies.length);
  labels.set(example.interface.together);
  labels.set(example.interface.apart, labels.length / 2);
  return [
    ...pair('atomicEnergies', atomicEnergies, labels),
    ...pair('atomicChanges', changes(atomicEnergies), changes(labels)),
    ...pair('interaction', summed(changes(atomicEnergies)), summed(changes(labels))),
  ];
}

/** Each term is a mean over its values. The error of a total energy is divided by √atoms, which is how it grows. */
export function lossOf(example: Example, prediction: Prediction, settings: TrainingConfig['loss']): Loss {
  const byAtomicEnergy = new Float64Array(prediction.atomicEnergies.length);
  const half = byAtomicEnergy.length / 2;
  let [value, byForce]: [number, Float64Array?] = [0];
  for (const { quantity, predicted, expected } of compare(example, prediction)) {
    const weight = settings[quantity] / predicted.length;
    const unit = quantity === 'energy' ? Math.sqrt(byAtomicEnergy.length) : 1;
    const squared = (quantity === 'forces' ? settings.forcesNorm : settings.energyNorm) === 'mse';
    const slopes = predicted.map((estimate, i) => {
      const error = (estimate - expected[i]) / unit;
      value += weight * (squared ? error * error : Math.abs(error));
      return (weight / unit) * (squared ? 2 * error : Math.sign(error));
    });
    if (quantity === 'forces') byForce = slopes;
    else {
      const signed = quantity === 'atomicChanges' || quantity === 'interaction';
      for (let i = 0; i < byAtomicEnergy.length; i++)
        byAtomicEnergy[i] += (signed && i >= half ? -1 : 1) * slopes[i % slopes.length];
    }
  }
  return { value, byAtomicEnergy, byForce };
}

/** With `start`, the weights move from those to their own values as the learning rate falls, as in DeePMD-kit. */
export function weightsAt(
  { loss, learningRate }: Pick<TrainingConfig, 'loss' | 'learningRate'>,
  rate: number,
): TrainingConfig['loss'] {
  const at = (key: 'energy' | 'forces'): number =>
    loss[key] + (((loss.start ?? loss)[key] - loss[key]) * rate) / learningRate.start;
  return { ...loss, energy: at('energy'), forces: at('forces') };
}
