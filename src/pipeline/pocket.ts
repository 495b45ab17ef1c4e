// The ligand's surroundings alone: whole residues near it, with a hydrogen on each bond that is cut.
import { neighbourLists } from '../core/bonds.js';
import { capped } from '../core/capping.js';
import { InputError } from '../core/errors.js';
import { atomsWithin } from '../core/neighbours.js';
import { atomMask, joinAtoms, joinSystems, subsystem, type AtomIndices, type System } from '../core/system.js';
import type { Topology } from '../core/topology.js';
import { groupsOfPair, type GroupPair } from './groups.js';

export interface Pocket {
  readonly radius: number;
  /** The bonds within the partner. */
  readonly neighbours: readonly (readonly number[])[];
}

export function planPocket(topology: Topology, bonds: Int32Array, pair: GroupPair, radius: number): Pocket {
  const { partner } = groupsOfPair(pair);
  if (!(radius > 0)) throw new InputError(`The pocket's radius is ${radius} Å. It must be above 0.`);
  if (topology.residueNames[partner[0]] === '')
    throw new InputError('--pocket takes whole residues, and these frames name none. Add a topology with -s.');
  const inside = atomMask(partner, topology.numbers.length);
  return {
    radius,
    neighbours: neighbourLists(
      topology.numbers,
      bonds.filter((atom, at) => inside[atom] && inside[bonds[at ^ 1]]),
    ),
  };
}

/** In `atoms`, a cap stands under the number of the atom that it hangs on. */
export function cutPocket(
  whole: System,
  { residues }: Topology,
  pair: GroupPair,
  { radius, neighbours }: Pocket,
): GroupPair & { system: System } {
  const { ligand, partner } = groupsOfPair(pair);
  const near = new Set(atomsWithin(whole.positions, partner, ligand, radius).map((atom) => residues[atom]));
  const kept = partner.filter((atom) => near.has(residues[atom]));
  const pocket = capped(whole, kept, neighbours);
  const parts: [AtomIndices, System][] = [
    [
      joinAtoms(
        kept,
        Int32Array.from(pocket.cuts, ([inside]) => inside),
      ),
      pocket,
    ],
    [ligand, subsystem(whole, ligand)],
  ];
  const [[first, a], [second, b]] = ligand[0] === pair.atoms[0] ? parts.reverse() : parts;
  return { atoms: joinAtoms(first, second), sizeA: first.length, system: joinSystems(a, b) };
}
