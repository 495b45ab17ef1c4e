// Fits sGDML to forces, and then its constant to energies.
import { maternFactors, predictorOf, type Sgdml } from '../../calculators/kernel/model.js';
import { changeAlong, describe, permutedPairs } from '../../calculators/kernel/pairs.js';
import type { SgdmlSettings } from '../../calculators/kernel/settings.js';
import type { Example } from '../../core/example.js';
import type { System } from '../../core/system.js';
import { addScaled, dot } from '../../core/vectors.js';
import { projectOut, rigidMotions } from '../../dynamics/motion.js';
import { CholeskySolver, rowStart } from '../../kernels/cholesky.js';
import type { Fitter } from './search.js';
import { symmetriesOf } from './symmetries.js';

/** A training structure. Rigid motions change no distance, so leaving them out saves six unknowns of each. */
interface Point {
  readonly descriptor: Float64Array;
  /** The descriptor's change along each internal direction, and the energy's slope along it. */
  readonly changes: readonly Float64Array[];
  readonly slopes: readonly number[];
}

function internalDirections(system: System): Float64Array[] {
  const zeros = system.positions.map(() => 0);
  const basis = rigidMotions(
    system,
    zeros.map(() => 1),
  );
  const rigid = basis.length;
  for (let i = 0; i < zeros.length; i++) {
    const candidate = projectOut(projectOut(zeros.with(i, 1), basis), basis);
    const length = Math.sqrt(dot(candidate, candidate));
    if (length > 1e-4) basis.push(candidate.map((value) => value / length));
  }
  return basis.slice(rigid);
}

function pointOf({ system, forces = new Float64Array() }: Example): Point {
  const [descriptor, directions] = [describe(system.positions), internalDirections(system)];
  return {
    descriptor,
    changes: directions.map((direction) => changeAlong(system.positions, descriptor, direction)),
    slopes: directions.map((direction) => -dot(direction, forces)),
  };
}

/** The covariance of the slopes of every two points. */
function fillKernel(
  triangle: Float64Array,
  points: readonly Point[],
  pairMaps: readonly Int32Array[],
  sigma: number,
): void {
  const starts = points.reduce((list, { slopes }) => [...list, list[list.length - 1] + slopes.length], [0]);
  const difference = points[0].descriptor.slice();
  points.forEach((point, p) => {
    const permuted = (values: Float64Array, pairs: Int32Array): Float64Array => values.map((_, i) => values[pairs[i]]);
    const images = pairMaps.map((pairs) => ({
      descriptor: permuted(point.descriptor, pairs),
      changes: point.changes.map((change) => permuted(change, pairs)),
    }));
    const sums = point.changes.map(() => difference.slice());
    for (let q = 0; q <= p; q++) {
      for (const sum of sums) sum.fill(0);
      for (const { descriptor, changes } of images) {
        for (let i = 0; i < difference.length; i++) difference[i] = descriptor[i] - points[q].descriptor[i];
        const { first, second } = maternFactors(dot(difference, difference), sigma);
        changes.forEach((change, a) =>
          addScaled(addScaled(sums[a], first, change), -second * dot(difference, change), difference),
        );
      }
      sums.forEach((sum, a) => {
        const at = rowStart(starts[p] + a) + starts[q];
        for (let b = 0; b < (q < p ? points[q].changes.length : a + 1); b++)
          triangle[at + b] = dot(sum, points[q].changes[b]);
      });
    }
  });
}

export function sgdmlFitter({ symmetries }: SgdmlSettings, all: readonly Example[]): Fitter {
  const { numbers } = all[0].system;
  const permutations = symmetries ? symmetriesOf(all[0].system) : [[...numbers.keys()]];
  const [pairMaps, solver] = [
    permutations.map(permutedPairs),
    new CholeskySolver(all.length * (3 * numbers.length - 5)),
  ];

  return (examples) => {
    const points = examples.map(pointOf);
    const slopes = Float64Array.from(points.flatMap((point) => point.slopes));
    return ({ sigma, lambda }): Sgdml | undefined => {
      const solution = solver.solve((triangle) => fillKernel(triangle, points, pairMaps, sigma), lambda, slopes);
      if (!solution) return undefined;
      let unknown = 0;
      const vectors = points.map(({ descriptor, changes }) =>
        changes.reduce(
          (sum, change) => addScaled(sum, solution[unknown++], change),
          descriptor.map(() => 0),
        ),
      );
      const model: Sgdml = {
        ...{ architecture: 'sgdml', numbers: [...numbers], permutations, sigma, offset: 0 },
        points: Float64Array.from(points.flatMap(({ descriptor }) => [...descriptor])),
        coefficients: Float64Array.from(vectors.flatMap((vector) => [...vector])),
      };
      const predict = predictorOf(model);
      const gaps = examples.flatMap(({ system, energy }) =>
        energy === undefined ? [] : energy - predict(system.positions).energy,
      );
      return { ...model, offset: gaps.reduce((sum, gap) => sum + gap / gaps.length, 0) };
    };
  };
}
