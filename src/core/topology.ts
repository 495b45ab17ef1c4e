import type { AtomIndices, Cell, ElectronOptions } from './system.js';

/** What decided an atom's element. */
export type ElementSource = 'file' | 'mass' | 'name' | 'override';

/** What does not change from frame to frame. Each column has an entry for each atom, in file order. */
export interface Topology {
  /** Atomic numbers, or UNKNOWN_ELEMENT, VIRTUAL_SITE or ALTERNATE_LOCATION. */
  readonly numbers: Uint8Array;
  readonly elementSources: readonly ElementSource[];
  readonly names: readonly string[];
  /** Empty where the format has no residues. */
  readonly residueNames: readonly string[];
  /** Residue numbers as the file prints them. They may repeat. */
  readonly residueIds: readonly string[];
  /** The place of the atom's residue in the file, from 0. */
  readonly residues: Int32Array;
  /** Partial charges, in e. */
  readonly charges?: Float64Array;
  /** Pairs of atoms, one after the other. */
  readonly bonds?: Int32Array;
}

/** One snapshot of a trajectory. */
export interface Frame extends ElectronOptions {
  readonly positions: Float64Array;
  readonly cell?: Cell;
  /** The cell is a crystal's, with symmetry, and not a simulation's box. */
  readonly crystal?: boolean;
  readonly timePs?: number;
  /** In formats that name the atoms in each frame, a checksum of those names. */
  readonly fingerprint?: number;
}

export function isAloneInResidue({ residues }: Pick<Topology, 'residues'>, atom: number): boolean {
  return residues[atom] !== residues[atom - 1] && residues[atom] !== residues[atom + 1];
}

/** The sum of the partial charges, to 0.01 e, if the topology has them. */
export function netCharge({ charges }: Topology, atoms: AtomIndices): number | undefined {
  return charges && Math.round(100 * atoms.reduce((sum, atom) => sum + charges[atom], 0)) / 100 + 0;
}

/** "atom 5612, BR1 in 3G5 307": an atom as its owner finds it in the file. */
export function describeAtom(topology: Topology, atom: number): string {
  const residue = topology.residueNames[atom];
  return `atom ${atom + 1}, ${topology.names[atom]}${residue && ` in ${residue} ${topology.residueIds[atom]}`}`;
}
