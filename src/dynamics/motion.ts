// Masses, and the motions of a molecule as a rigid body. Masses are in u, and time in fs.
import { ATOMIC_MASSES, elementSymbol } from '../core/elements.js';
import { InputError } from '../core/errors.js';
import type { System } from '../core/system.js';
import { addScaled, dot } from '../core/vectors.js';

/** A mass for each coordinate. */
export function massesOf({ numbers }: System): Float64Array {
  const heavy = numbers.find((number) => number >= ATOMIC_MASSES.length);
  if (heavy !== undefined)
    throw new InputError(`The mass of ${elementSymbol(heavy)} is not known. Masses go up to Rn.`);
  return new Float64Array(3 * numbers.length).map((_, i) => ATOMIC_MASSES[numbers[Math.floor(i / 3)]]);
}

/** The vector without its parts along orthonormal directions, in place. */
export function projectOut(vector: Float64Array, directions: readonly Float64Array[]): Float64Array {
  for (const direction of directions) addScaled(vector, -dot(vector, direction), direction);
  return vector;
}

/** Orthonormal, in coordinates weighted by √mass: three translations, and unless it is periodic, up to three rotations. */
export function rigidMotions({ positions, cell }: System, masses: Float64Array): Float64Array[] {
  const roots = masses.map(Math.sqrt);
  const translations = [0, 1, 2].map((axis) => roots.map((root, i) => (i % 3 === axis ? root : 0)));
  const rotations = [0, 1, 2].map((axis) =>
    roots.map((root, i) => {
      const [k, atom] = [i % 3, i - (i % 3)];
      return k === axis ? 0 : root * positions[atom + 3 - axis - k] * ((k - axis + 3) % 3 === 1 ? -1 : 1);
    }),
  );
  const motions: Float64Array[] = [];
  for (const candidate of cell ? translations : [...translations, ...rotations]) {
    // What is left of a rotation is the root of a moment of inertia. A straight molecule has none about its axis.
    const length = Math.sqrt(dot(projectOut(candidate, motions), candidate));
    if (length > 0.05) motions.push(candidate.map((value) => value / length));
  }
  return motions;
}
