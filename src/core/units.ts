// Lengths are in Å and energies in eV unless a name says otherwise. Factors are CODATA 2014, as in ASE and TorchANI.

export const EV_PER_HARTREE = 27.211386024367243;
export const ANGSTROM_PER_BOHR = 0.52917721056;
export const ANGSTROM_PER_NM = 10;
export const KJ_PER_KCAL = 4.184;
/** The gas constant, in kcal/mol per K. */
export const KCAL_PER_KELVIN = 8.3144598e-3 / KJ_PER_KCAL;
