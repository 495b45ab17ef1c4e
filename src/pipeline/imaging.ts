// Undoes a periodic box: molecules are made whole, chains that touch are kept together, and everything else moves to
// its image nearest the smaller group.
import { moleculeAtoms, type Molecules } from '../core/bonds.js';
import { ATOMIC_MASSES } from '../core/elements.js';
import type { Lattice } from '../core/lattice.js';
import { bounds, buildGrid, findNeighbour, type Grid } from '../core/neighbours.js';
import { isPolymer } from '../core/residues.js';
import { joinAtoms, type AtomIndices } from '../core/system.js';
import type { Topology } from '../core/topology.js';
import { groupsOfPair, type GroupPair } from './groups.js';

/** Molecules to place, by their numbers. */
interface Stage {
  /** Proteins and nucleic acids, largest first. */
  readonly chains: Int32Array;
  readonly others: Int32Array;
}

export interface ImagingPlan {
  /** The molecules of the anchor, which gather around their largest. */
  readonly first: Stage;
  readonly anchor: AtomIndices;
  /** The molecules that then gather around the anchor. */
  readonly second: Stage;
}

/** Atoms within this distance touch, in Å. It is a little more than ANI sees. */
const CONTACT = 5.5;
/** Contacts are counted on about this many atoms of a chain. */
const CONTACT_SAMPLE = 1000;

export function planImaging(topology: Topology, molecules: Molecules, pair: GroupPair): ImagingPlan {
  const { ligand, partner } = groupsOfPair(pair);
  const size = (molecule: number): number => moleculeAtoms(molecules, molecule).length;
  const isChain = (molecule: number): boolean =>
    moleculeAtoms(molecules, molecule).some((atom) => isPolymer(topology.residueNames[atom]));
  const moleculesOf = (atoms: AtomIndices): number[] => [...new Set(atoms.map((atom) => molecules.owners[atom]))];
  const stage = (list: number[]): Stage => {
    const sorted = Int32Array.from(list.toSorted((a, b) => size(b) - size(a)));
    return { chains: sorted.filter(isChain), others: sorted.filter((molecule) => !isChain(molecule)) };
  };
  // Several small molecules may lie far apart on a receptor, so then the receptor is what holds them together.
  const receptor = partner.filter((atom) => isPolymer(topology.residueNames[atom]));
  const scattered = moleculesOf(ligand).length > 1 && !moleculesOf(ligand).some(isChain);
  const anchor = scattered && receptor.length > 0 ? receptor : ligand;
  const first = new Set(moleculesOf(anchor));
  return {
    first: stage([...first]),
    anchor,
    second: stage(moleculesOf(pair.atoms).filter((molecule) => !first.has(molecule))),
  };
}

/** What molecules are moved towards. */
interface Target {
  readonly grid: Grid;
  /** The middle of its bounding box, as in trjconv -center. */
  readonly centre: readonly number[];
  readonly radius: number;
}

/** Moves the molecules of one frame, in place. */
class Imager {
  private readonly shift = new Float64Array(3);
  private readonly trial = new Float64Array(3);

  constructor(
    private readonly positions: Float64Array,
    private readonly numbers: Uint8Array,
    private readonly lattice: Lattice,
    private readonly molecules: Molecules,
  ) {}

  makeWhole(): void {
    const { positions, shift } = this;
    const { order, parents } = this.molecules;
    for (let i = 0; i < order.length; i++) {
      const atom = order[i];
      this.lattice.between(positions, parents[atom], atom, shift);
      positions[3 * atom] += shift[0];
      positions[3 * atom + 1] += shift[1];
      positions[3 * atom + 2] += shift[2];
    }
  }

  /** Brings a stage's molecules around `anchor`, or without one, around the largest of them. */
  gather({ chains, others }: Stage, anchor?: AtomIndices): void {
    const assemblies = this.assemble(chains);
    if (!anchor && assemblies.length + others.length < 2) return;
    const target = this.target(anchor ?? assemblies.at(0) ?? moleculeAtoms(this.molecules, others[0]));
    for (const atoms of assemblies) this.place(atoms, target);
    for (const molecule of others) this.place(moleculeAtoms(this.molecules, molecule), target);
  }

  /** Joins chains that touch in some image. Returns the atoms of each assembly. */
  private assemble(chains: Int32Array): AtomIndices[] {
    const waiting = Array.from(chains, (chain) => moleculeAtoms(this.molecules, chain));
    const assemblies: AtomIndices[] = [];
    for (let assembly = waiting.shift(); assembly; assembly = waiting.shift()) {
      while (waiting.length > 0) {
        const target = this.target(assembly);
        // A loose contact may be with a periodic neighbour, so the chain that is held best goes first.
        const contacts = waiting.map((atoms) => this.place(atoms, target, true));
        const best = contacts.indexOf(Math.max(...contacts));
        if (contacts[best] === 0) break;
        assembly = joinAtoms(assembly, waiting.splice(best, 1)[0]);
      }
      assemblies.push(assembly);
    }
    return assemblies;
  }

  private target(atoms: AtomIndices): Target {
    const box = bounds(this.positions, atoms);
    const centre = [0, 1, 2].map((k) => (box[k] + box[3 + k]) / 2);
    return {
      grid: buildGrid(this.positions, atoms, CONTACT),
      centre,
      radius: this.radius(atoms, centre[0], centre[1], centre[2]),
    };
  }

  private radius(atoms: AtomIndices, x: number, y: number, z: number): number {
    const { positions } = this;
    let squared = 0;
    for (let i = 0; i < atoms.length; i++) {
      const at = 3 * atoms[i];
      squared = Math.max(
        squared,
        (positions[at] - x) ** 2 + (positions[at + 1] - y) ** 2 + (positions[at + 2] - z) ** 2,
      );
    }
    return Math.sqrt(squared);
  }

  /**
   * Moves atoms to the image whose centre of mass is nearest the target, as trjconv -ur compact does, unless another
   * image has more contacts with it: a long protein can hold a ligand at its far end. Returns the contacts if counted.
   */
  private place(atoms: AtomIndices, target: Target, alwaysCount = false): number {
    const { positions, lattice, shift, trial } = this;
    let [x, y, z, total] = [0, 0, 0, 0];
    for (let i = 0; i < atoms.length; i++) {
      const mass = ATOMIC_MASSES[this.numbers[atoms[i]]] || 1;
      x += mass * positions[3 * atoms[i]];
      y += mass * positions[3 * atoms[i] + 1];
      z += mass * positions[3 * atoms[i] + 2];
      total += mass;
    }
    const reach = this.radius(atoms, x / total, y / total, z / total) + target.radius + CONTACT;
    x = x / total - target.centre[0];
    y = y / total - target.centre[1];
    z = z / total - target.centre[2];
    const distance = Math.sqrt(lattice.shorten(x, y, z, shift));

    let [most, best] = [alwaysCount ? this.contacts(atoms, target, shift) : -1, -1];
    const { steps } = lattice;
    for (let at = 0; at < steps.length && distance < reach && distance + reach > lattice.shortest; at += 3) {
      for (let k = 0; k < 3; k++) trial[k] = shift[k] + steps[at + k];
      if ((x + trial[0]) ** 2 + (y + trial[1]) ** 2 + (z + trial[2]) ** 2 > reach * reach) continue;
      const contacts = this.contacts(atoms, target, trial);
      if (contacts > 0 && most < 0) most = this.contacts(atoms, target, shift);
      if (contacts > 0 && contacts > most) [most, best] = [contacts, at];
    }
    for (let k = 0; k < 3; k++) {
      const move = shift[k] + (best < 0 ? 0 : steps[best + k]);
      for (let i = 0; i < atoms.length && move !== 0; i++) positions[3 * atoms[i] + k] += move;
    }
    return most;
  }

  private contacts(atoms: AtomIndices, { grid }: Target, shift: Float64Array): number {
    const stride = Math.ceil(Math.min(atoms.length, grid.atoms.length) / CONTACT_SAMPLE);
    let count = 0;
    for (let i = 0; i < atoms.length; i += stride)
      if (findNeighbour(grid, this.positions, atoms[i], CONTACT, undefined, shift) >= 0) count += stride;
    return count;
  }
}

/** Moves the atoms of `molecules` in place, by whole box vectors. */
export function undoBox(
  positions: Float64Array,
  numbers: Uint8Array,
  lattice: Lattice,
  molecules: Molecules,
  plan: ImagingPlan,
): void {
  const imager = new Imager(positions, numbers, lattice, molecules);
  imager.makeWhole();
  imager.gather(plan.first);
  imager.gather(plan.second, plan.anchor);
}
