// The descriptor of every kernel model: a factor over the distance for each pair of atoms, in the order 1-0, 2-0, 2-1, …
import { distanceSquared } from '../../core/system.js';

export const pairCount = (atoms: number): number => (atoms * (atoms - 1)) / 2;

function forEachPair(atoms: number, visit: (pair: number, i: number, j: number) => void): void {
  for (let i = 1, pair = 0; i < atoms; i++) for (let j = 0; j < i; j++) visit(pair++, i, j);
}

export function perPair(atoms: number, value: (i: number, j: number) => number): Float64Array {
  const values = new Float64Array(pairCount(atoms));
  forEachPair(atoms, (pair, i, j) => (values[pair] = value(i, j)));
  return values;
}

export function describe(positions: Float64Array, factors?: Float64Array): Float64Array {
  const inverses = perPair(positions.length / 3, (i, j) => 1 / Math.sqrt(distanceSquared(positions, i, j)));
  return factors ? inverses.map((inverse, pair) => inverse * factors[pair]) : inverses;
}

/** The forces of an energy with these slopes along the descriptor. */
export function forcesOf(positions: Float64Array, descriptor: Float64Array, slopes: Float64Array): Float64Array {
  const forces = new Float64Array(positions.length);
  forEachPair(positions.length / 3, (pair, i, j) => {
    const push = (slopes[pair] * descriptor[pair]) / distanceSquared(positions, i, j);
    for (let k = 0; k < 3; k++) {
      const force = push * (positions[3 * i + k] - positions[3 * j + k]);
      forces[3 * i + k] += force;
      forces[3 * j + k] -= force;
    }
  });
  return forces;
}

/** How the descriptor changes when the atoms move along `direction`. */
export function changeAlong(positions: Float64Array, descriptor: Float64Array, direction: Float64Array): Float64Array {
  const stretches = perPair(positions.length / 3, (i, j) => {
    let sum = 0;
    for (let k = 0; k < 3; k++)
      sum += (positions[3 * i + k] - positions[3 * j + k]) * (direction[3 * i + k] - direction[3 * j + k]);
    return sum / distanceSquared(positions, i, j);
  });
  return stretches.map((stretch, pair) => -stretch * descriptor[pair]);
}

/** For each pair, the pair that its atoms become under a permutation. */
export function permutedPairs(permutation: readonly number[]): Int32Array {
  const image = (i: number, j: number): number =>
    pairCount(Math.max(permutation[i], permutation[j])) + Math.min(permutation[i], permutation[j]);
  return new Int32Array(perPair(permutation.length, image));
}
