import type { Cell } from './system.js';

/** What does not change from frame to frame. Each column has an entry for each atom, in file order. */
export interface Topology {
  /** Atomic numbers; UNKNOWN_ELEMENT where the file does not tell. */
  readonly numbers: Uint8Array;
  readonly names: readonly string[];
  /** Empty where the format has no residues. */
  readonly residueNames: readonly string[];
  /** Residue numbers as the file prints them. They may repeat. */
  readonly residueIds: readonly string[];
}

/** One snapshot of a trajectory. */
export interface Frame {
  readonly positions: Float64Array;
  readonly cell?: Cell;
  readonly timePs?: number;
}

/** "atom 5612, BR1 in 3G5 307": an atom as its owner finds it in the file. */
export function describeAtom(topology: Topology, atom: number): string {
  const residue = topology.residueNames[atom];
  return `atom ${atom + 1}, ${topology.names[atom]}${residue && ` in ${residue} ${topology.residueIds[atom]}`}`;
}
