import { withImages } from './cell.js';
import { bondingRadius, HYDROGEN, isAtom } from './elements.js';
import { buildGrid, neighboursOf } from './neighbours.js';
import { residueKind } from './residues.js';
import { atomRange, distanceSquared, subsystem, type AtomIndices, type Cell, type System } from './system.js';
import { isAloneInResidue, type Topology } from './topology.js';

/** Two atoms are bonded up to this far beyond the sum of their covalent radii, in Å. */
const TOLERANCE = 0.4;

/** The atoms bonded to each of the first `count`, by distance. A hydrogen keeps only its nearest partner. */
export function bondedNeighbours({ numbers, positions }: System, count = numbers.length): number[][] {
  const bonding = atomRange(0, numbers.length).filter((atom) => bondingRadius(numbers[atom]) > 0);
  const largest = bonding.reduce((most, atom) => Math.max(most, bondingRadius(numbers[atom])), 0);
  const grid = buildGrid(positions, bonding, 2.5);
  const near = (atom: number): number[] => {
    const reach = bondingRadius(numbers[atom]) + TOLERANCE;
    if (reach === TOLERANCE) return [];
    const found = neighboursOf(grid, positions, atom, reach + largest).filter(
      (other) => distanceSquared(positions, atom, other) < (reach + bondingRadius(numbers[other])) ** 2,
    );
    if (numbers[atom] !== HYDROGEN || found.length < 2) return found;
    return found.sort((a, b) => distanceSquared(positions, atom, a) - distanceSquared(positions, atom, b)).slice(0, 1);
  };
  const lists = Array.from({ length: count }, (_, atom) => near(atom));
  return lists.map((list, atom) =>
    list.filter((other) => numbers[other] !== HYDROGEN || (lists[other] ?? near(other))[0] === atom),
  );
}

/** Sets of atoms that merge. */
class DisjointSets {
  private readonly parents: Int32Array;

  constructor(count: number) {
    this.parents = atomRange(0, count);
  }

  /** Joins the sets of two atoms. False if they were one already. */
  join(a: number, b: number): boolean {
    const [rootA, rootB] = [this.root(a), this.root(b)];
    this.parents[Math.max(rootA, rootB)] = Math.min(rootA, rootB);
    return rootA !== rootB;
  }

  private root(atom: number): number {
    let at = atom;
    while (this.parents[at] !== at) at = this.parents[at] = this.parents[this.parents[at]];
    return at;
  }
}

/** Bonds from the distances in one frame, for a file that lists none. Water is bonded by residue, and ions not at all. */
export function guessBonds(topology: Topology, positions: Float64Array, cell: Cell | undefined): Int32Array {
  const { numbers, residues, residueNames } = topology;
  const bonds: number[] = [];
  const others: number[] = [];
  for (let atom = 0, first = 0; atom < numbers.length; atom++) {
    if (!isAtom(numbers[atom])) continue;
    if (residueKind(residueNames[atom]) !== 'water') {
      if (!isAloneInResidue(topology, atom)) others.push(atom);
    } else if (residues[first] === residues[atom] && first < atom && atom - first < 5) bonds.push(first, atom);
    else first = atom;
  }
  const system = subsystem({ numbers, positions }, Int32Array.from(others));
  const sets = new DisjointSets(others.length);
  bondedNeighbours(system).forEach((list, i) => {
    for (const j of list.filter((other) => other < i)) {
      sets.join(i, j);
      bonds.push(others[j], others[i]);
    }
  });
  if (cell) {
    // A bond through the boundary counts only where it joins two pieces: the box of a fitted trajectory is not true.
    const cluster = withImages({ ...system, cell }, 3.2);
    bondedNeighbours(cluster, others.length).forEach((list, i) => {
      for (const j of list.map((image) => cluster.owners[image])) if (sets.join(i, j)) bonds.push(others[j], others[i]);
    });
  }
  return Int32Array.from(bonds);
}

/** The connected parts of a bond graph, each as a tree. */
export interface Molecules {
  /** Atoms by molecule. Each comes after its parent. */
  readonly order: AtomIndices;
  /** Molecule m is `order[starts[m]]` up to `order[starts[m + 1]]`. */
  readonly starts: Int32Array;
  /** By atom: the atom that it hangs on. The first of a molecule hangs on itself. */
  readonly parents: Int32Array;
  /** By atom: its molecule, or -1 if it is in none of these. */
  readonly owners: Int32Array;
}

/** The molecules that have an atom among `seeds`. */
export function findMolecules(atomCount: number, bonds: Int32Array, seeds: AtomIndices): Molecules {
  // Each atom's bonds as a linked list of places in `bonds`.
  const heads = new Int32Array(atomCount).fill(-1);
  const next = bonds.map((atom, at) => {
    const previous = heads[atom];
    heads[atom] = at;
    return previous;
  });
  const [order, parents, owners] = [0, 1, 2].map(() => new Int32Array(atomCount).fill(-1));
  const starts = [0];
  let count = 0;
  const reach = (atom: number, parent: number): void => {
    if (owners[atom] >= 0) return;
    owners[atom] = starts.length - 1;
    parents[atom] = parent;
    order[count++] = atom;
  };
  for (const seed of seeds) {
    if (owners[seed] >= 0) continue;
    reach(seed, seed);
    for (let visited = count - 1; visited < count; visited++) {
      for (let at = heads[order[visited]]; at >= 0; at = next[at]) reach(bonds[at ^ 1], order[visited]);
    }
    starts.push(count);
  }
  return { order: order.slice(0, count), starts: Int32Array.from(starts), parents, owners };
}

export function moleculeAtoms({ order, starts }: Molecules, molecule: number): AtomIndices {
  return order.subarray(starts[molecule], starts[molecule + 1]);
}
