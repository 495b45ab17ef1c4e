// The linear interaction energy: ΔG = α·⟨diff_dftd3⟩ + β·⟨diff_ani⟩ + γ.
import { InputError, listInWords, quote } from '../core/errors.js';

export interface Coefficients {
  /** The weight of the dispersion energy. */
  readonly alpha: number;
  /** The weight of the ANI energy. */
  readonly beta: number;
  /** In kcal/mol. */
  readonly gamma: number;
}

/** Akkus et al., J. Chem. Inf. Model. 62 (2022) 4095, and Temel et al., J. Comput. Chem., doi 10.1002/jcc.27022. */
export const PRESETS = {
  'binding-ani': { alpha: 0, beta: 0.127, gamma: -5.111 },
  'binding-ani-d3': { alpha: -0.0353, beta: 0.1487, gamma: -5.9866 },
  'solvation-ani': { alpha: 0, beta: 0.272, gamma: -2.164 },
  'solvation-ani-d3': { alpha: -0.057, beta: 0.208, gamma: -1.23 },
} as const satisfies Record<string, Coefficients>;

export const DEFAULT_PRESET = 'binding-ani';

/** The models that the presets were fitted for. */
export const FITTED_POTENTIAL = 'ani2x';
export const FITTED_DISPERSION = 'dftd3';

/** deepQM's 38.94 kT/eV × 0.593 kcal/mol per kT. It is 0.13% above the exact factor, but the presets assume it. */
const LIE_KCAL_PER_EV = 38.94 * 0.593;

export function presetCoefficients(name: string): Coefficients {
  if (Object.hasOwn(PRESETS, name)) return PRESETS[name as keyof typeof PRESETS];
  throw new InputError(`There is no preset ${quote(name)}. The presets are ${listInWords(Object.keys(PRESETS))}.`);
}

export function inKcal(energies: Float64Array): Float64Array {
  return energies.map((energy) => energy * LIE_KCAL_PER_EV);
}

/** One model's part in the formula, in kcal/mol. */
export interface LieTerm {
  readonly weight: number;
  readonly energiesKcal: Float64Array;
  /** The change in the ligand's solvation on binding. */
  readonly solventShiftKcal: number;
}

/** ΔG of each frame, in kcal/mol. */
export function freeEnergies(terms: readonly LieTerm[], gamma: number): Float64Array {
  return terms[0].energiesKcal.map((_, frame) =>
    terms.reduce(
      (sum, { weight, energiesKcal, solventShiftKcal }) => sum + weight * (energiesKcal[frame] + solventShiftKcal),
      gamma,
    ),
  );
}
