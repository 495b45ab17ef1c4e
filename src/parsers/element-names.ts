import { atomicNumber, UNKNOWN_ELEMENT } from '../core/elements.js';
import { residueKind } from '../core/residues.js';

const ION_NAMES: Record<string, string> = {
  SOD: 'Na', POT: 'K', CLA: 'Cl', CAL: 'Ca', LIT: 'Li', CES: 'Cs', RUB: 'Rb', BAR: 'Ba', IOD: 'I',
}; // prettier-ignore

/** Two-letter elements that no one uses to name a carbon, nitrogen or other light atom of a ligand. */
const PLAIN_SYMBOLS = new Set(['FE', 'ZN', 'MG', 'MN', 'LI', 'AL', 'AS', 'RU', 'SI', 'SE']);
const ORGANIC = /^[HCNOSPFIB]/;

/**
 * The element that an atom's name implies in its residue: CA is carbon in alanine and calcium on its own.
 * UNKNOWN_ELEMENT when the name does not tell.
 */
export function elementFromName(atomName: string, residueName: string, aloneInResidue: boolean): number {
  const spelled = /^\d*([A-Za-z]*)/.exec(atomName)?.[1] ?? '';
  const letters = spelled.toUpperCase();
  const residue = residueName.toUpperCase().replace(/[\d+-]+$/, '');
  const initial = ORGANIC.test(letters) ? atomicNumber(letters[0]) : UNKNOWN_ELEMENT;

  if (residueKind(residueName) !== 'other') return letters === 'SE' ? atomicNumber('Se') : initial;
  if (aloneInResidue) return atomicNumber(ION_NAMES[letters] ?? letters) || atomicNumber(ION_NAMES[residue] ?? residue);
  if (/^(CL|BR)/.test(letters)) return atomicNumber(letters.slice(0, 2));
  // Written as a symbol (Cu1), unless it reads as a light atom with a Greek position (Ca, Hg, Nd) or a hydroxyl's Ho.
  const writtenAsSymbol = /^[A-Z][a-z]$/.test(spelled) && !/^(H.|[CNOSP][abgde])$/.test(spelled);
  if (PLAIN_SYMBOLS.has(letters) || writtenAsSymbol) return atomicNumber(letters) || initial;
  // CU and NI could be either; ask rather than guess.
  return letters === 'CU' || letters === 'NI' || letters === 'PT' ? UNKNOWN_ELEMENT : initial;
}

/**
 * Whether a name is one that force fields give to sites that are no atoms: lone pairs (LP, EP), the charge sites of
 * water (MW, M, OM), and the dummy masses that GROMACS adds for virtual hydrogens (MN1, MCB1).
 */
export function isSiteName(atomName: string, residueName: string): boolean {
  const name = atomName.toUpperCase();
  if (/^(LP|EP)([A-Z]?\d*|\d+[A-Z])$|^MW\d*$/.test(name)) return true;
  const kind = residueKind(residueName);
  return kind === 'water' ? /^(M\d*|OM)$/.test(name) : kind === 'protein' && /^M[NC][A-Z]?\d+$/.test(name);
}
