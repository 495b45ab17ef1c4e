import { withImages } from './cell.js';
import { bondingRadius, HYDROGEN, isAtom } from './elements.js';
import { buildGrid, findNeighbour } from './neighbours.js';
import { residueKind } from './residues.js';
import { atomRange, distanceSquared, subsystem, type AtomIndices, type Cell, type System } from './system.js';
import { isAloneInResidue, type Topology } from './topology.js';

/** Two atoms are bonded up to this far beyond the sum of their covalent radii, in Å. */
const TOLERANCE = 0.4;
const LONGEST_BOND = 3.2;

/** The pairs of atoms within bonding distance, one after the other. A hydrogen keeps only its nearest partner. */
function bondsByDistance({ numbers, positions }: System): number[] {
  const radii = new Float64Array(numbers.length);
  for (let atom = 0; atom < numbers.length; atom++) radii[atom] = bondingRadius(numbers[atom]);
  const bonding = atomRange(0, numbers.length).filter((atom) => radii[atom] > 0);
  const grid = buildGrid(positions, bonding, 2.5);
  const nearest = new Int32Array(numbers.length).fill(-1);
  const pairs: number[] = [];
  let centre = 0;
  const offer = (atom: number, partner: number, squared: number): void => {
    if (nearest[atom] < 0 || squared < distanceSquared(positions, atom, nearest[atom])) nearest[atom] = partner;
  };
  // Each pair is found from its larger atom, which keeps the searches around hydrogens short.
  const visit = (other: number): boolean => {
    if (radii[other] > radii[centre] || (radii[other] === radii[centre] && other >= centre)) return false;
    const squared = distanceSquared(positions, centre, other);
    if (squared >= (radii[centre] + radii[other] + TOLERANCE) ** 2) return false;
    pairs.push(Math.min(centre, other), Math.max(centre, other));
    offer(centre, other, squared);
    offer(other, centre, squared);
    return false;
  };
  for (centre of bonding) findNeighbour(grid, positions, centre, 2 * radii[centre] + TOLERANCE, visit);
  const wants = (at: number): boolean => numbers[pairs[at]] !== HYDROGEN || nearest[pairs[at]] === pairs[at ^ 1];
  return pairs.filter((_, at) => wants(at) && wants(at ^ 1));
}

/** The atoms bonded to each atom, by distance. */
export function bondedNeighbours(system: System): number[][] {
  return neighbourLists(system.numbers, bondsByDistance(system));
}

/** The atoms bonded to each atom, each once and without virtual sites, from pairs one after the other. */
export function neighbourLists(numbers: Uint8Array, bonds: ArrayLike<number>): number[][] {
  const lists = Array.from(numbers, (): number[] => []);
  for (let at = 0; at < bonds.length; at++) {
    const [atom, other] = [bonds[at], bonds[at ^ 1]];
    if (isAtom(numbers[atom]) && isAtom(numbers[other]) && !lists[atom].includes(other)) lists[atom].push(other);
  }
  return lists;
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
  const cluster = withImages({ ...subsystem({ numbers, positions }, new Int32Array(others)), cell }, LONGEST_BOND);
  const pairs = bondsByDistance(cluster).map((atom) => others[cluster.owners[atom]]);
  const sets = new DisjointSets(numbers.length);
  const seen = new Set<number>();
  // A bond through the boundary counts only where it joins two pieces: the box of a fitted trajectory is not true.
  for (const direct of [true, false]) {
    for (let at = 0; at < pairs.length; at += 2) {
      const [a, b] = [Math.min(pairs[at], pairs[at + 1]), Math.max(pairs[at], pairs[at + 1])];
      if (distanceSquared(positions, a, b) < LONGEST_BOND ** 2 !== direct || seen.has(a * numbers.length + b)) continue;
      seen.add(a * numbers.length + b);
      if (sets.join(a, b) || direct) bonds.push(a, b);
    }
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
