// The kinds of interaction in a TPR file, in the order that GROMACS numbers them. The file gives no sizes, so reading
// past the force field needs those of every kind's parameters.

export interface InteractionKind {
  readonly name: string;
  /** How many reals and integers its parameters are. */
  readonly reals: number;
  readonly ints: number;
}

/** Name, reals, integers, and the file version that brought it. Those without a size are terms of the energy. */
type Row = readonly [string, number?, number?, number?];

// prettier-ignore
function rows(version: number): Row[] {
  const since = (first: number, now: number, before: number): number => (version >= first ? now : before);
  const born = since(113, 0, since(68, 5, 9));
  return [
    ['BONDS', 4], ['G96BONDS', 4], ['MORSE', since(79, 6, 3)], ['CUBICBONDS', 3], ['CONNBONDS'], ['HARMONIC', 4],
    ['FENEBONDS', 2], ['TABBONDS', 2, 1], ['TABBONDSNC', 2, 1], ['RESTRAINTPOT', 8, 0, 70],
    ['ANGLES', 4], ['G96ANGLES', 4], ['RESTRANGLES', since(134, 4, 2), 0, 98], ['LINEAR_ANGLES', 4, 0, 76],
    ['CROSS_BOND_BOND', 3], ['CROSS_BOND_ANGLE', 4], ['UREY_BRADLEY', since(79, 8, 4)], ['QANGLES', 6], ['TABANGLES', 2, 1],
    ['PDIHS', 4, 1], ['RBDIHS', 12], ['RESTRDIHS', since(134, 4, 2), 0, 98], ['CBTDIHS', since(134, 12, 6), 0, 98],
    ['FOURDIHS', 12], ['IDIHS', 4], ['PIDIHS', 4, 1], ['TABDIHS', 2, 1], ['CMAP', 0, 2, 65],
    ['GB12', born, 0, 60], ['GB13', born, 0, 61], ['GB14', born, 0, 61], ['GBPOL', 0, 0, 72], ['NPSOLVATION', 0, 0, 72],
    ['LJ14', 4], ['COUL14'], ['LJC14_Q', 5], ['LJC_NB', 4], ['LJ_SR', 2], ['BHAM', 3], ['LJ_LR'], ['BHAM_LR'],
    ['DISPCORR'], ['COUL_SR'], ['COUL_LR'], ['RF_EXCL'], ['COUL_RECIP'], ['LJ_RECIP', 0, 0, 93], ['DPD'],
    ['POLARIZATION', 1], ['WATERPOL', 6], ['THOLE', since(127, 3, 4)], ['ANHARM_POL', 3, 0, 76],
    ['POSRES', 12], ['FBPOSRES', 5, 1, 90], ['DISRES', 4, 2], ['DISRESVIOL'], ['ORIRES', 3, 3], ['ORDEV'],
    ['ANGRES', 4, 1], ['ANGRESZ', 4, 1], ['DIHRES', since(82, 6, 3), since(82, 0, 2)], ['DIHRESVIOL'],
    ['CONSTR', 2], ['CONSTRNC', 2], ['SETTLE', 2],
    ['VSITE1', 0, 0, 121], ['VSITE2', 1], ['VSITE2FD', 1, 0, 118], ['VSITE3', 2], ['VSITE3FD', 2], ['VSITE3FAD', 2],
    ['VSITE3OUT', 3], ['VSITE4FD', 3], ['VSITE4FDN', 3], ['VSITEN', 1, 1],
    ['COM_PULL'], ['DENSITYFIT', 0, 0, 117], ['EQM'], ['ENNPOT', 0, 0, 137], ['EPOT'], ['EKIN'], ['ETOT'], ['ECONS'],
    ['TEMP'], ['VTEMP', 0, 0, 69], ['PDISPCORR', 0, 0, 66], ['PRES'], ['DHDL_CON'], ['DVDL'], ['DKDL'],
    ['DVC', 0, 0, 79], ['DVV', 0, 0, 79], ['DVB', 0, 0, 79], ['DVR', 0, 0, 79], ['DVT', 0, 0, 79],
  ];
}

/** The kinds that a file of this version has, by their number in it. */
export function interactionKinds(version: number): InteractionKind[] {
  return rows(version)
    .filter(([, , , first = 0]) => version >= first)
    .map(([name, reals = 0, ints = 0]) => ({ name, reals, ints }));
}

const CHEMICAL_BONDS = ['BONDS', 'G96BONDS', 'MORSE', 'CUBICBONDS', 'CONNBONDS', 'FENEBONDS', 'TABBONDS', 'CONSTR'];

/** The bonded pairs in a list of interactions, where each entry is a parameter's number and then its atoms. */
export function bondsIn(kind: string, list: readonly number[], version: number): number[] {
  if (CHEMICAL_BONDS.includes(kind)) return list.filter((_, i) => i % 3 !== 0);
  if (kind !== 'SETTLE') return [];
  // Old files name the oxygen alone.
  const size = version < 78 ? 2 : 4;
  return list.flatMap((oxygen, i) =>
    i % size !== 1
      ? []
      : size === 2
        ? [oxygen, oxygen + 1, oxygen, oxygen + 2]
        : [oxygen, list[i + 1], oxygen, list[i + 2]],
  );
}
