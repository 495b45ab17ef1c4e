// A tabulated pair potential, as cubic splines, and the weight that blends it with a network at short distances.
import { InputError } from '../../core/errors.js';
import { addForces, faded, FLAT } from '../networks/edge-features.js';
import type { Edges, Graph } from '../networks/graph.js';

export interface PairTable {
  readonly rcut: number;
  /** The first distance, and the step. */
  readonly start: number;
  readonly step: number;
  readonly types: number;
  /** For each pair of types and each interval, the four coefficients of a cubic, the highest power first. */
  readonly splines: Float64Array;
}

export interface Blend {
  /** The table alone counts below `near`, and the network alone beyond `far`. */
  readonly near: number;
  readonly far: number;
  /** The softness of the minimum over an atom's distances. */
  readonly softness: number;
}

/** The slopes, for each step, of the cubic spline through the values that is flat at both ends. */
function splineSlopes(values: readonly number[]): number[] {
  const [slopes, factors] = [values.map(() => 0), values.map(() => 0)];
  for (let i = 1; i < values.length - 1; i++) {
    factors[i] = 1 / (4 - factors[i - 1]);
    slopes[i] = factors[i] * (3 * (values[i + 1] - values[i - 1]) - slopes[i - 1]);
  }
  for (let i = values.length - 2; i > 0; i--) slopes[i] -= factors[i] * slopes[i + 1];
  return slopes;
}

/** Each row is a distance, and the energies of the pairs of types 0-0, 0-1, … 1-1, … */
export function tableFromRows(rows: readonly (readonly number[])[], types: number, rcut: number): PairTable {
  const splines = Array.from({ length: types * types }, (_, pair) => {
    const [low, high] = [pair % types, Math.floor(pair / types)].sort((a, b) => a - b);
    const values = rows.map((row) => row[1 + (low * (2 * types - low - 1)) / 2 + high]);
    const slopes = splineSlopes(values);
    return values.slice(1).flatMap((next, i) => {
      const rise = next - values[i];
      return [slopes[i] + slopes[i + 1] - 2 * rise, 3 * rise - 2 * slopes[i] - slopes[i + 1], slopes[i], values[i]];
    });
  });
  return { rcut, types, start: rows[0][0], step: rows[1][0] - rows[0][0], splines: Float64Array.from(splines.flat()) };
}

/** The energy of a pair, and its slope. */
export function pairEnergy(
  { rcut, start, step, types, splines }: PairTable,
  a: number,
  b: number,
  r: number,
): [number, number] {
  const [intervals, x] = [splines.length / (4 * types * types), (r - start) / step];
  if (x < 0)
    throw new InputError(
      `Two atoms are ${r.toPrecision(2)} Å apart, and the pair table starts at ${start} Å. Check the structure.`,
    );
  if (r >= rcut || x >= intervals) return [0, 0];
  const [at, u] = [4 * ((a * types + b) * intervals + Math.floor(x)), x % 1];
  const [cubic, square, linear, constant] = splines.subarray(at, at + 4);
  return [((cubic * u + square) * u + linear) * u + constant, ((3 * cubic * u + 2 * square) * u + linear) / step];
}

/** Half of each of a centre's pairs. With `weights`, it adds the forces of the weighted sum. */
export function tableEnergies(
  table: PairTable,
  { edges, species, updated }: Graph,
  weights?: Float64Array,
  forces?: Float64Array,
): Float64Array {
  const energies = new Float64Array(updated[0]);
  edges.receivers.forEach((node, edge) => {
    const [energy, slope] = pairEnergy(
      table,
      species[node],
      species[edges.senders[edge]],
      edges.geometry[4 * edge + 3],
    );
    energies[node] += energy / 2;
    if (weights && forces) addForces(forces, edges, edge, (weights[node] * slope) / 2);
  });
  return energies;
}

/** The table's share of each centre, and each share's slope with the length of each edge. */
export function tableShares(
  { near, far, softness }: Blend,
  { starts, geometry }: Edges,
): { shares: Float64Array; slopes: Float64Array } {
  const [shares, slopes, smooth] = [
    new Float64Array(starts.length - 1),
    new Float64Array(geometry.length / 4),
    faded(FLAT, far, near),
  ];
  shares.forEach((_, node) => {
    const distances = Array.from(
      { length: starts[node + 1] - starts[node] },
      (__, i) => geometry[4 * (starts[node] + i) + 3],
    );
    if (distances.length === 0) return;
    const nearest = Math.min(...distances);
    const weights = distances.map((r) => Math.exp((nearest - r) / softness));
    const total = weights.reduce((sum, weight) => sum + weight);
    const softMinimum = weights.reduce((sum, weight, i) => sum + weight * distances[i], 0) / total;
    shares[node] = smooth.value(softMinimum);
    distances.forEach(
      (r, i) =>
        (slopes[starts[node] + i] =
          (smooth.slope(softMinimum) * weights[i] * (1 + (softMinimum - r) / softness)) / total),
    );
  });
  return { shares, slopes };
}
