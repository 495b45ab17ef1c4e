// Fits kernel ridge regression to energies.
import { distanceTo, kernelOf, type Krr } from '../../calculators/kernel/model.js';
import { describe, perPair } from '../../calculators/kernel/pairs.js';
import type { KrrSettings } from '../../calculators/kernel/settings.js';
import { InputError } from '../../core/errors.js';
import type { Example } from '../../core/example.js';
import { distanceSquared, type System } from '../../core/system.js';
import { CholeskySolver, rowStart } from '../../kernels/cholesky.js';
import { readXyzSystems } from '../../parsers/xyz-examples.js';
import { lowestOf } from '../splits.js';
import type { Fitter } from './search.js';

function equilibriumOf({ equilibrium }: KrrSettings, examples: readonly Example[]): System {
  if (equilibrium === undefined) return lowestOf(examples).system;
  const [system] = readXyzSystems(equilibrium);
  if (system.numbers.join() === examples[0].system.numbers.join()) return system;
  throw new InputError(
    `${equilibrium} does not have the atoms of the training structures, in their order. Correct it, or leave it out.`,
  );
}

export function krrFitter(settings: KrrSettings, all: readonly Example[]): Fitter {
  const { kernel, order, descriptor, prior } = settings;
  const { numbers, positions } = equilibriumOf(settings, all);
  const factors = perPair(numbers.length, (i, j) =>
    descriptor === 're' ? Math.sqrt(distanceSquared(positions, i, j)) : numbers[i] * numbers[j],
  );
  const solver = new CholeskySolver(all.length);

  return (examples) => {
    const rows = examples.map(({ system }) => describe(system.positions, factors));
    const points = Float64Array.from(rows.flatMap((row) => [...row]));
    const distances = new Float64Array(rowStart(rows.length));
    rows.forEach((row, i) => {
      for (let j = 0; j <= i; j++) distances[rowStart(i) + j] = distanceTo(kernel, row, points, j * row.length);
    });
    const energies = Float64Array.from(examples, ({ energy = NaN }) => energy);
    const offset = prior === 'mean' ? energies.reduce((sum, energy) => sum + energy) / energies.length : 0;
    return ({ sigma, lambda }): Krr | undefined => {
      const { value } = kernelOf({ kernel, order, sigma });
      const fill = (triangle: Float64Array): void =>
        distances.forEach((distance, at) => (triangle[at] = value(distance)));
      const coefficients = solver.solve(
        fill,
        lambda,
        energies.map((energy) => energy - offset),
      );
      return (
        coefficients && {
          architecture: 'krr',
          numbers: [...numbers],
          kernel,
          order,
          sigma,
          offset,
          factors,
          points,
          coefficients,
        }
      );
    };
  };
}
