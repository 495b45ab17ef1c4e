// The exchange-hole dipole moment model (Becke and Johnson, J. Chem. Phys. 127 (2007) 154108) for one pair of atoms.
// An atom is four numbers in atomic units: its moments M1, M2 and M3, and M1 over its polarizability.
import { EV_PER_HARTREE } from '../../core/units.js';

export const ATOM_SIZE = 4;
export const CUTOFF = 14;
const FADE_START = 0.66 * CUTOFF;
/** As the model was fitted. */
const BOHR = 0.529177249;
const [A1, A2_BOHR] = [0.4186, 2.6791 / BOHR];

/** The free atom's polarizability over its volume, by atomic number. */
export const POLARIZABILITY_PER_VOLUME: Readonly<Record<number, number>> = {
  1: 4.4997895 / 8.2794385587,
  6: 11.87706886 / 35.403450375,
  7: 7.423168043 / 26.774856263,
  8: 5.412164335 / 22.577665436,
  9: 3.75882236 / 18.604506038,
  16: 19.57017029 / 75.344227407,
  17: 14.71136939 / 65.219744182,
};

/** C6, C8 and C10 of an atom with its like. */
export function ownCoefficients(atoms: Float64Array, atom: number): number[] {
  const [m1, m2, m3, ratio] = atoms.subarray(ATOM_SIZE * atom);
  return [m1 * m1, 3 * m1 * m2, 4 * m1 * m3 + 4.2 * m2 * m2].map((numerator) => numerator / (2 * ratio));
}

/** Where `pairEnergy` adds its slopes with the atoms' numbers, and leaves that with the squared distance. */
export interface Slopes {
  readonly atoms: Float64Array;
  bySquared: number;
}

/** In eV, for a squared distance in Å² that is under the cutoff's. */
export function pairEnergy(
  atoms: Float64Array,
  first: number,
  second: number,
  squared: number,
  slopes?: Slopes,
): number {
  const i = ATOM_SIZE * first;
  const j = ATOM_SIZE * second;
  const n6 = atoms[i] * atoms[j];
  const n8 = 1.5 * (atoms[i] * atoms[j + 1] + atoms[i + 1] * atoms[j]);
  const n10 = 2 * (atoms[i] * atoms[j + 2] + atoms[i + 2] * atoms[j] + 2.1 * atoms[i + 1] * atoms[j + 1]);
  const denominator = atoms[i + 3] + atoms[j + 3];
  // Three estimates of the distance at which the terms are equal.
  const a = Math.sqrt(n8 / n6);
  const c = Math.sqrt(n10 / n8);
  const b = Math.sqrt(a * c);
  const radius = (A1 * (a + b + c)) / 3 + A2_BOHR;
  const r2 = squared / (BOHR * BOHR);
  const v2 = radius * radius;
  const r6 = r2 * r2 * r2;
  const v6 = v2 * v2 * v2;
  const d6 = 1 / (r6 + v6);
  const d8 = 1 / (r6 * r2 + v6 * v2);
  const d10 = 1 / (r6 * r2 * r2 + v6 * v2 * v2);
  const sum = n6 * d6 + n8 * d8 + n10 * d10;
  const t = Math.min(1, (CUTOFF * CUTOFF - squared) / (CUTOFF * CUTOFF - FADE_START * FADE_START));
  const factor = (-EV_PER_HARTREE * t * t * (3 - 2 * t)) / denominator;
  if (!slopes) return factor * sum;

  const [e6, e8, e10] = [3 * n6 * d6 * d6, 4 * n8 * d8 * d8, 5 * n10 * d10 * d10];
  const byFade = (6 * EV_PER_HARTREE * t * (1 - t) * sum) / denominator / (CUTOFF * CUTOFF - FADE_START * FADE_START);
  slopes.bySquared = byFade - (factor * r2 * r2 * (e6 + r2 * (e8 + r2 * e10))) / (BOHR * BOHR);
  const byEstimates = (-2 * radius * v2 * v2 * (e6 + v2 * (e8 + v2 * e10)) * A1) / 3;
  const by6 = factor * (d6 - (byEstimates * (a / 2 + b / 4)) / n6);
  const by8 = factor * (d8 + (byEstimates * (a - c)) / 2 / n8);
  const by10 = factor * (d10 + (byEstimates * (b / 4 + c / 2)) / n10);
  for (let side = 0, own = i, other = j; side < 2; side++, own = j, other = i) {
    slopes.atoms[own] += by6 * atoms[other] + 1.5 * by8 * atoms[other + 1] + 2 * by10 * atoms[other + 2];
    slopes.atoms[own + 1] += 1.5 * by8 * atoms[other] + 4.2 * by10 * atoms[other + 1];
    slopes.atoms[own + 2] += 2 * by10 * atoms[other];
    slopes.atoms[own + 3] -= (factor * sum) / denominator;
  }
  return factor * sum;
}
