// Kernel models of one molecule, in float64: their sums cancel to many digits.
import { describe, forcesOf, permutedPairs } from './pairs.js';
import type { KrrSettings } from './settings.js';

interface Common {
  /** The atomic numbers of its molecule, in order. */
  readonly numbers: readonly number[];
  readonly sigma: number;
  /** Added to every energy. */
  readonly offset: number;
  /** The descriptor of each training point. */
  readonly points: Float64Array;
  readonly coefficients: Float64Array;
}

/** Kernel ridge regression as in MLatom (Dral, J. Comput. Chem. 40 (2019) 2339), with a coefficient for each point. */
export interface Krr extends Common, Pick<KrrSettings, 'kernel' | 'order'> {
  readonly architecture: 'krr';
  /** For each pair, its equilibrium distance or the product of its atomic numbers. */
  readonly factors: Float64Array;
}

/** Chmiela et al., Nat. Commun. 9 (2018) 3887. Each point has a vector of coefficients, as long as the descriptor. */
export interface Sgdml extends Common {
  readonly architecture: 'sgdml';
  readonly permutations: readonly (readonly number[])[];
}

export type KernelModel = Krr | Sgdml;
export type Predict = (positions: Float64Array, withForces?: boolean) => { energy: number; forces?: Float64Array };

/** The distance that the kernel takes between `x` and the point that starts at `first`. */
export function distanceTo(kernel: Krr['kernel'], x: Float64Array, points: Float64Array, first: number): number {
  let sum = 0;
  if (kernel === 'laplacian') for (let i = 0; i < x.length; i++) sum += Math.abs(x[i] - points[first + i]);
  else for (let i = 0; i < x.length; i++) sum += (x[i] - points[first + i]) ** 2;
  return kernel === 'laplacian' ? sum : Math.sqrt(sum);
}

/** The kernel at a distance, and its slope. */
export function kernelOf({
  kernel,
  order,
  sigma,
}: Pick<Krr, 'kernel' | 'order' | 'sigma'>): Record<'value' | 'slope', (distance: number) => number> {
  if (kernel === 'gaussian') {
    const value = (d: number): number => Math.exp(-(d * d) / (2 * sigma * sigma));
    return { value, slope: (d) => (-d * value(d)) / (sigma * sigma) };
  }
  // exp(−u) times a polynomial in u = d/σ, whose coefficients these are. The Laplacian's is 1.
  const n = kernel === 'matern' ? order : 0;
  const terms = [1];
  for (let k = 1; k <= n; k++) terms.push((terms[k - 1] * 2 * (n - k + 1)) / (k * (2 * n - k + 1)));
  const slopes = terms.map((term, k) => ((k + 1) * (terms[k + 1] ?? 0) - term) / sigma);
  const at = (polynomial: readonly number[], d: number): number =>
    Math.exp(-d / sigma) * polynomial.reduceRight((sum, term) => (sum * d) / sigma + term, 0);
  return { value: (d) => at(terms, d), slope: (d) => at(slopes, d) };
}

function krrPredictor(model: Krr): Predict {
  const { points, coefficients, factors, offset, kernel } = model;
  const { value, slope } = kernelOf(model);
  return (positions, withForces) => {
    const [x, slopes] = [describe(positions, factors), new Float64Array(factors.length)];
    let energy = 0;
    coefficients.forEach((alpha, point) => {
      const first = point * x.length;
      const distance = distanceTo(kernel, x, points, first);
      energy += alpha * value(distance);
      if (!withForces || distance === 0) return;
      const factor = alpha * slope(distance);
      for (let i = 0; i < x.length; i++)
        slopes[i] +=
          factor *
          (kernel === 'laplacian' ? Math.sign(x[i] - points[first + i]) : (x[i] - points[first + i]) / distance);
    });
    return { energy: energy + offset, forces: withForces ? forcesOf(positions, x, slopes) : undefined };
  };
}

/** For the Matérn 5/2 kernel k at a difference d: ∇k = −`first`·d, and −∇∇k = `first`·I − `second`·d·dᵀ. */
export function maternFactors(squared: number, sigma: number): { first: number; second: number } {
  const scaled = Math.sqrt(5 * squared);
  const base = (5 * Math.exp(-scaled / sigma)) / (3 * sigma ** 3);
  return { first: base * (scaled + sigma), second: (5 * base) / sigma };
}

function sgdmlPredictor({ points, coefficients, permutations, sigma, offset }: Sgdml): Predict {
  const pairMaps = permutations.map(permutedPairs);
  return (positions, withForces) => {
    const own = describe(positions);
    const slopes = new Float64Array(own.length);
    let energy = 0;
    // The permutations are a group, so permuting the structure gives the same sum as permuting every training point.
    for (const pairs of pairMaps) {
      const x = own.map((_, i) => own[pairs[i]]);
      for (let at = 0; at < points.length; at += x.length) {
        let squared = 0;
        let along = 0;
        for (let i = 0; i < x.length; i++) {
          squared += (x[i] - points[at + i]) ** 2;
          along += (x[i] - points[at + i]) * coefficients[at + i];
        }
        const { first, second } = maternFactors(squared, sigma);
        energy += first * along;
        for (let i = 0; withForces && i < x.length; i++)
          slopes[pairs[i]] += first * coefficients[at + i] - second * along * (x[i] - points[at + i]);
      }
    }
    return { energy: energy + offset, forces: withForces ? forcesOf(positions, own, slopes) : undefined };
  };
}

export const predictorOf = (model: KernelModel): Predict =>
  model.architecture === 'krr' ? krrPredictor(model) : sgdmlPredictor(model);
