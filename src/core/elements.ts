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

/** In place of an atomic number: a site of the force field, such as a lone pair, that is no atom. */
export const VIRTUAL_SITE = 255;
/** In place of an atomic number: a second location of an atom in a crystal structure. */
export const ALTERNATE_LOCATION = 254;

export const [HYDROGEN, CARBON, NITROGEN, OXYGEN] = [1, 6, 7, 8];

/** False for the entries of a file that no model should see. */
export function isAtom(number: number): boolean {
  return number < ALTERNATE_LOCATION;
}

const numbersIn = (text: string): Float64Array => Float64Array.from(text.trim().split(/\s+/), Number);

/** Standard atomic weights (IUPAC), by atomic number, up to radon. */
export const ATOMIC_MASSES = numbersIn(`
  0 1.008 4.003 6.94 9.012 10.81 12.011 14.007 15.999 18.998 20.18 22.99 24.305 26.982 28.085 30.974 32.06 35.45
  39.948 39.098 40.078 44.956 47.867 50.942 51.996 54.938 55.845 58.933 58.693 63.546 65.38 69.723 72.63 74.922 78.971
  79.904 83.798 85.468 87.62 88.906 91.224 92.906 95.95 97.907 101.07 102.906 106.42 107.868 112.414 114.818 118.71
  121.76 127.6 126.904 131.293 132.905 137.327 138.905 140.116 140.908 144.242 144.913 150.36 151.964 157.25 158.925
  162.5 164.93 167.259 168.934 173.054 174.967 178.49 180.948 183.84 186.207 190.23 192.217 195.084 196.967 200.592
  204.38 207.2 208.98 208.982 209.987 222.018`);

/** Cordero et al., Dalton Trans. (2008) 2832. */
const COVALENT_RADII = numbersIn(`
  0 0.31 0.28 1.28 0.96 0.84 0.76 0.71 0.66 0.57 0.58 1.66 1.41 1.21 1.11 1.07 1.05 1.02 1.06 2.03 1.76 1.7 1.6 1.53
  1.39 1.39 1.32 1.26 1.24 1.32 1.22 1.22 1.2 1.19 1.2 1.2 1.16 2.2 1.95 1.9 1.75 1.64 1.54 1.47 1.46 1.42 1.39 1.45
  1.44 1.42 1.39 1.39 1.38 1.39 1.4 2.44 2.15 2.07 2.04 2.03 2.01 1.99 1.98 1.98 1.96 1.94 1.92 1.92 1.89 1.9 1.87
  1.87 1.75 1.7 1.62 1.51 1.44 1.41 1.36 1.36 1.32 1.45 1.46 1.48 1.4 1.5 1.5`);

const NON_METALS = new Set('H He B C N O F Ne Si P S Cl Ar As Se Br Kr Te I Xe At Rn'.split(' ').map(atomicNumber));

export function isMetal(number: number): boolean {
  return number !== UNKNOWN_ELEMENT && isAtom(number) && !NON_METALS.has(number);
}

const BONDING_RADII = Float64Array.from({ length: 256 }, (_, number) =>
  NON_METALS.has(number) ? COVALENT_RADII[number] : 0,
);

/** The covalent radius in Å; 0 for what forms no covalent bond in a force field: metals, sites and unknown atoms. */
export function bondingRadius(number: number): number {
  return BONDING_RADII[number];
}

/** The formula in Hill order, such as C2H6O. Sites are left out, and unknown atoms appear as "?". */
export function formula(numbers: Iterable<number>): string {
  const tally = new Int32Array(ALTERNATE_LOCATION);
  for (const number of numbers) if (isAtom(number)) tally[number]++;
  const counts = new Map([...tally].flatMap((count, number) => (count > 0 ? [[elementSymbol(number), count]] : [])));
  const rank = (symbol: string): string =>
    counts.has('C') && (symbol === 'C' || symbol === 'H') ? ` ${symbol}` : symbol;
  return [...counts]
    .sort(([a], [b]) => (rank(a) < rank(b) ? -1 : 1))
    .map(([symbol, count]) => (count > 1 ? symbol + count : symbol))
    .join('');
}
