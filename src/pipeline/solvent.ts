import { moleculeAtoms, type Molecules } from '../core/bonds.js';
import { InputError } from '../core/errors.js';
import { atomsWithin } from '../core/neighbours.js';
import { isPolymer, residueKind } from '../core/residues.js';
import { atomMask, withoutAtoms, type AtomIndices } from '../core/system.js';
import { isAloneInResidue, type Topology } from '../core/topology.js';
import { groupsOfPair, type GroupPair } from './groups.js';

/** A small molecule with this many copies is a solvent. */
const SOLVENT_COPIES = 20;

/** Those of `atoms` that are water, single ions (unless `withIons` is false), or another molecule present in bulk. */
export function solventAmong(topology: Topology, atoms: AtomIndices, withIons = true): AtomIndices {
  const { residueNames, residues } = topology;
  const copies = new Map<string, number>();
  residueNames.forEach((name, atom) => {
    if (residues[atom] !== residues[atom - 1]) copies.set(name, (copies.get(name) ?? 0) + 1);
  });
  return atoms.filter((atom) => {
    const name = residueNames[atom];
    return (
      !isPolymer(name) &&
      (residueKind(name) === 'water' ||
        (withIons && isAloneInResidue(topology, atom)) ||
        (copies.get(name) ?? 0) >= SOLVENT_COPIES)
    );
  });
}

export interface Shell {
  readonly radius: number;
  readonly solvent: AtomIndices;
  readonly solute: AtomIndices;
}

export function planShell(topology: Topology, pair: GroupPair, radius: number): Shell {
  if (!(radius > 0)) throw new InputError(`The shell is ${radius} Å. It must be above 0.`);
  let solvent = solventAmong(topology, pair.atoms);
  // One ion or one water among the rest is the solute.
  if (solvent.length === pair.atoms.length) solvent = groupsOfPair(pair).partner;
  if (solvent.length === 0)
    throw new InputError(
      '--shell trims the solvent, but neither group has any. Leave it out, or add the solvent to a group.',
    );
  return { radius, solvent, solute: withoutAtoms(pair.atoms, solvent) };
}

/** The pair without the solvent molecules that have no atom within the shell. */
export function withinShell(
  pair: GroupPair,
  { radius, solvent, solute }: Shell,
  molecules: Molecules,
  positions: Float64Array,
): GroupPair {
  const dropped = atomMask(solvent, positions.length / 3);
  for (const near of atomsWithin(positions, solvent, solute, radius)) {
    if (dropped[near]) for (const atom of moleculeAtoms(molecules, molecules.owners[near])) dropped[atom] = 0;
  }
  const keep = (atoms: AtomIndices): AtomIndices => atoms.filter((atom) => !dropped[atom]);
  return { atoms: keep(pair.atoms), sizeA: keep(pair.atoms.subarray(0, pair.sizeA)).length };
}
