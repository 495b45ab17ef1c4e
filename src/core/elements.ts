const SYMBOLS = `? H He Li Be B C N O F Ne Na Mg Al Si P S Cl Ar K Ca Sc Ti V Cr Mn Fe Co Ni Cu Zn Ga Ge As Se Br Kr
  Rb Sr Y Zr Nb Mo Tc Ru Rh Pd Ag Cd In Sn Sb Te I Xe Cs Ba La Ce Pr Nd Pm Sm Eu Gd Tb Dy Ho Er Tm Yb Lu
  Hf Ta W Re Os Ir Pt Au Hg Tl Pb Bi Po At Rn Fr Ra Ac Th Pa U Np Pu Am Cm Bk Cf Es Fm Md No Lr`.split(/\s+/);

/** The atomic number of an atom whose element is not known. */
export const UNKNOWN_ELEMENT = 0;
export const HEAVIEST_ELEMENT = SYMBOLS.length - 1;

const NUMBERS = new Map(SYMBOLS.map((symbol, number) => [symbol.toUpperCase(), number])).set('D', 1);

/** The atomic number for a symbol in any case, or UNKNOWN_ELEMENT. Deuterium counts as hydrogen. */
export function atomicNumber(symbol: string): number {
  return NUMBERS.get(symbol.toUpperCase()) ?? UNKNOWN_ELEMENT;
}

export function elementSymbol(number: number): string {
  return SYMBOLS[number] ?? SYMBOLS[UNKNOWN_ELEMENT];
}
