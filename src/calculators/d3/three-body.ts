// The Axilrod-Teller-Muto term with zero damping: equations 11 to 14 of the D3 paper.
import type { Cluster } from '../../core/cell.js';
import { buildGrid, neighboursOf } from '../../core/neighbours.js';
import { atomRange, distanceSquared } from '../../core/system.js';
import { EV_PER_HARTREE } from '../../core/units.js';
import { REFERENCES, type PairTerms } from '../../kernels/dispersion.js';
import { TRIPLE_CUTOFF } from './damping.js';
import { cutoffRadius } from './reference.js';

const RADIUS_SCALE = 4 / 3;
const DAMPING_POWER = 16;

/** One side of a triangle, seen from its first atom. */
interface Side {
  readonly squared: number;
  readonly c6: number;
  /** dC6/dCN of the first atom, over C6. */
  readonly c6Slope: number;
  readonly radius: number;
}

export interface ThreeBodyInput {
  readonly cluster: Cluster;
  readonly weights: Float64Array;
  readonly slopes: Float64Array;
  readonly terms: (a: number, b: number) => PairTerms;
}

function side({ cluster, weights, slopes, terms }: ThreeBodyInput, i: number, j: number): Side {
  const { numbers, positions } = cluster;
  const { c6: table, references } = terms(numbers[i], numbers[j]);
  let [c6, slope] = [0, 0];
  for (let at = 0; at < table.length; at++) {
    const a = REFERENCES * i + Math.floor(at / references);
    const weighted = table[at] * weights[REFERENCES * j + (at % references)];
    c6 += weights[a] * weighted;
    slope += slopes[a] * weighted;
  }
  const radius = RADIUS_SCALE * cutoffRadius(numbers[i], numbers[j]);
  return { squared: distanceSquared(positions, i, j), c6, c6Slope: slope / c6, radius };
}

/** A triangle's energy, and its slope with the squared lengths of the first two sides. */
function triangle(ij: Side, ik: Side, jk: Side): [number, number, number] {
  const [a, b, c] = [ij.squared, ik.squared, jk.squared];
  const product = a * b * c;
  const [p, q, r] = [a + b - c, a - b + c, b + c - a];
  const cosines = (0.375 * p * q * r) / product;
  const damp = 6 * ((ij.radius * ik.radius * jk.radius) ** 2 / product) ** (DAMPING_POWER / 6);
  // C9 is the geometric mean of the C6 in atomic units, which leaves one factor of √hartree to take out.
  const scale = Math.sqrt((ij.c6 * ik.c6 * jk.c6) / EV_PER_HARTREE) / (product * Math.sqrt(product) * (1 + damp));
  const energy = scale * (1 + cosines);
  const byProduct = energy * (((DAMPING_POWER / 6) * damp) / (1 + damp) - 1.5) - scale * cosines;
  const byAngles = (0.375 * scale) / product;
  return [
    energy,
    byProduct / a + byAngles * (q * r + p * r - p * q),
    byProduct / b + byAngles * (q * r - p * r + p * q),
  ];
}

/**
 * Adds to each of the first `count` atoms a third of the energy of its triangles, and to `gradients` the force on it
 * and dE/dCN. The cost grows with the cube of the atoms within the cutoff.
 */
export function addThreeBody(
  input: ThreeBodyInput,
  count: number,
  energies: Float64Array,
  gradients: Float64Array,
): void {
  const { numbers, positions } = input.cluster;
  const grid = buildGrid(positions, atomRange(0, numbers.length), TRIPLE_CUTOFF / 2);
  for (let i = 0; i < count; i++) {
    const neighbours = neighboursOf(grid, positions, i, TRIPLE_CUTOFF);
    const sides = neighbours.map((j) => side(input, i, j));
    neighbours.forEach((j, first) => {
      for (let second = 0; second < first; second++) {
        const k = neighbours[second];
        if (distanceSquared(positions, j, k) > TRIPLE_CUTOFF ** 2) continue;
        const [energy, byJ, byK] = triangle(sides[first], sides[second], side(input, j, k));
        energies[i] += energy / 3;
        for (let x = 0; x < 3; x++) {
          const centre = positions[3 * i + x];
          gradients[4 * i + x] += 2 * (byJ * (positions[3 * j + x] - centre) + byK * (positions[3 * k + x] - centre));
        }
        gradients[4 * i + 3] += 0.5 * energy * (sides[first].c6Slope + sides[second].c6Slope);
      }
    });
  }
}
