// D3's reference data, and the interpolation of C6 between reference coordination numbers.
import { readFileSync } from 'node:fs';
import { packagePath } from '../../core/files.js';
import type { AtomIndices } from '../../core/system.js';
import { ANGSTROM_PER_BOHR, EV_PER_HARTREE } from '../../core/units.js';
import { REFERENCES } from '../../kernels/dispersion.js';

/** data/d3.json. Lists start at hydrogen, and tables of pairs are lower triangles. */
interface PackedTables {
  /** With the factor of 4/3. */
  readonly covalentRadiiBohr: number[];
  readonly r2r4Bohr: number[];
  /** R0 of zero damping, in Å. */
  readonly cutoffRadii: number[];
  readonly referenceCoordinations: number[][];
  /** Over the references of all elements in turn, in hartree bohr⁶. */
  readonly c6Atomic: number[];
}

const tables = JSON.parse(readFileSync(packagePath('data/d3.json'), 'utf8')) as PackedTables;

/** The width of the Gaussian weights. */
const K3 = 4;

export const D3_ELEMENTS = tables.r2r4Bohr.map((_, i) => i + 1);
export const COVALENT_RADII = Float64Array.from(
  [0, ...tables.covalentRadiiBohr],
  (radius) => radius * ANGSTROM_PER_BOHR,
);
const REFERENCE_COORDINATIONS = [[], ...tables.referenceCoordinations].map((values) => Float64Array.from(values));

const triangle = (i: number, j: number): number => (Math.max(i, j) * (Math.max(i, j) + 1)) / 2 + Math.min(i, j);

export function referenceCount(element: number): number {
  return REFERENCE_COORDINATIONS[element].length;
}

export function cutoffRadius(a: number, b: number): number {
  return tables.cutoffRadii[triangle(a - 1, b - 1)];
}

/** C8/C6, in Å². */
export function c8Ratio(a: number, b: number): number {
  return 3 * tables.r2r4Bohr[a - 1] * tables.r2r4Bohr[b - 1] * ANGSTROM_PER_BOHR ** 2;
}

/** C6 in eV Å⁶, with a row for each reference of `a` and a column for each of `b`. */
export function referenceC6(a: number, b: number): Float64Array {
  const [firstA, firstB] = [a, b].map((element) => tables.referenceCoordinations.slice(0, element - 1).flat().length);
  const columns = referenceCount(b);
  return Float64Array.from({ length: referenceCount(a) * columns }, (_, i) => {
    const c6 = tables.c6Atomic[triangle(firstA + Math.floor(i / columns), firstB + (i % columns))];
    return c6 * EV_PER_HARTREE * ANGSTROM_PER_BOHR ** 6;
  });
}

/** Sets the normalised reference weights of `atoms` in `weights`, which has REFERENCES entries for each atom. */
export function setWeights(
  numbers: Uint8Array,
  coordination: Float64Array,
  atoms: AtomIndices,
  weights: Float64Array,
): Float64Array {
  for (let i = 0; i < atoms.length; i++) {
    const atom = atoms[i];
    const references = REFERENCE_COORDINATIONS[numbers[atom]];
    const first = REFERENCES * atom;
    // Measured from the nearest reference, the Gaussians cannot all underflow, however crowded the atom.
    let nearest = Infinity;
    for (let r = 0; r < references.length; r++) {
      const offset = coordination[atom] - references[r];
      weights[first + r] = offset * offset;
      if (offset * offset < nearest) nearest = offset * offset;
    }
    let sum = 0;
    for (let r = 0; r < references.length; r++) {
      const exponent = K3 * (nearest - weights[first + r]);
      // A weight under e^-40 changes no digit, and as a float32 it could be a slow subnormal number.
      sum += weights[first + r] = exponent === 0 ? 1 : exponent < -40 ? 0 : Math.exp(exponent);
    }
    for (let r = 0; r < references.length; r++) weights[first + r] /= sum;
  }
  return weights;
}

/** The slope of each weight with its atom's coordination number. */
export function weightSlopes(numbers: Uint8Array, weights: Float64Array): Float64Array {
  const slopes = new Float64Array(weights.length);
  numbers.forEach((element, atom) => {
    const references = REFERENCE_COORDINATIONS[element];
    const first = REFERENCES * atom;
    const mean = references.reduce((sum, reference, r) => sum + weights[first + r] * reference, 0);
    references.forEach((reference, r) => (slopes[first + r] = 2 * K3 * weights[first + r] * (reference - mean)));
  });
  return slopes;
}
