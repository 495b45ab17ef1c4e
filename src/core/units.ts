// Lengths are in Å and energies in eV unless a name says otherwise. Factors are CODATA 2014, as in ASE and TorchANI.

export const EV_PER_HARTREE = 27.211386024367243;
export const ANGSTROM_PER_BOHR = 0.52917721056;
export const ANGSTROM_PER_NM = 10;
export const KJ_PER_KCAL = 4.184;
/** The gas constant, in kcal/mol per K. */
export const KCAL_PER_KELVIN = 8.3144598e-3 / KJ_PER_KCAL;
/** The exact factor. The LIE stage has its own, which is deepQM's. */
export const KCAL_PER_EV = 23.060548012069496;

export const EV_PER_ENERGY_UNIT: Readonly<Record<string, number>> = {
  eV: 1,
  'kcal/mol': 1 / KCAL_PER_EV,
  'kJ/mol': 1 / KCAL_PER_EV / KJ_PER_KCAL,
  hartree: EV_PER_HARTREE,
};

export const EV_PER_KELVIN = KCAL_PER_KELVIN / KCAL_PER_EV;
/** 1 u·Å²/fs² */
export const EV_PER_KINETIC_UNIT = 103.642695;
export const EV_PER_WAVENUMBER = 1.2398419739e-4;
/** One cycle in each fs, in cm⁻¹. */
export const WAVENUMBER_PER_INVERSE_FS = 33356.40952;
