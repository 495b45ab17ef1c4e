// The parts that an interaction is shared out to: each atom of the ligand, and each residue of its partner.
import { isPolymer } from '../core/residues.js';
import { atomMask } from '../core/system.js';
import type { Recipe } from './cut-frame.js';
import { solventAmong } from './solvent.js';

export interface Site {
  /** Solvent molecules trade places, so all of one name are one site. */
  readonly kind: 'atom' | 'residue' | 'solvent';
  /** "CL1", "LEU93", or with several chains "B:LEU93". Atoms of one name get their numbers: "H (3)". */
  readonly name: string;
  /** The number in the file, from 1, of its first atom. */
  readonly firstAtom: number;
}

export interface Sites {
  readonly list: readonly Site[];
  /** By atom: its site, or -1. */
  readonly owners: Int32Array;
}

/** Letters for the chains, in the order of the file. Empty unless the partner has several. */
export function chainLetters({
  topology,
  molecules,
  watch,
}: Pick<Recipe, 'topology' | 'molecules' | 'watch'>): (atom: number) => string {
  const chains = [
    ...new Set(
      watch.partner.filter((atom) => isPolymer(topology.residueNames[atom])).map((atom) => molecules.owners[atom]),
    ),
  ];
  return (atom) => {
    const chain = chains.length > 1 ? chains.indexOf(molecules.owners[atom]) : -1;
    return chain < 0 ? '' : String.fromCharCode(65 + (chain % 26)).repeat(1 + Math.floor(chain / 26));
  };
}

export function planSites(recipe: Recipe): Sites {
  const { topology, watch } = recipe;
  const { names, residueNames, residueIds, residues } = topology;
  const [chainOf, isSolvent] = [
    chainLetters(recipe),
    atomMask(solventAmong(topology, watch.partner, false), names.length),
  ];
  const owners = new Int32Array(names.length).fill(-1);
  const list: Site[] = [];
  const known = new Map<string | number, number>();
  for (const atom of watch.partner) {
    const key = isSolvent[atom] ? residueNames[atom] : residues[atom];
    if (!known.has(key)) {
      const chain = chainOf(atom);
      const name = isSolvent[atom]
        ? residueNames[atom]
        : `${chain && `${chain}:`}${residueNames[atom]}${residueIds[atom]}`;
      known.set(
        key,
        list.push({ kind: isSolvent[atom] ? 'solvent' : 'residue', name: name || 'partner', firstAtom: atom + 1 }) - 1,
      );
    }
    owners[atom] = known.get(key) ?? -1;
  }
  const copies = new Map<string, number>();
  for (const atom of watch.ligand) copies.set(names[atom], (copies.get(names[atom]) ?? 0) + 1);
  for (const atom of watch.ligand) {
    const name = copies.get(names[atom]) === 1 ? names[atom] : `${names[atom]} (${atom + 1})`;
    owners[atom] = list.push({ kind: 'atom', name, firstAtom: atom + 1 }) - 1;
  }
  return { list, owners };
}

/** Adds up the energies of `atoms` by site. */
export function bySite({ list, owners }: Sites, atoms: Int32Array, atomicEnergies: Float64Array): Float64Array {
  const sums = new Float64Array(list.length);
  for (let i = 0; i < atoms.length; i++) sums[owners[atoms[i]]] += atomicEnergies[i];
  return sums;
}
