// Warnings that each frame can give. Workers find them, and the main thread reports each kind once.
import type { Molecules } from '../core/bonds.js';
import { atomicNumber, bondingRadius, isAtom } from '../core/elements.js';
import type { Lattice } from '../core/lattice.js';
import { atomsWithin, bounds } from '../core/neighbours.js';
import { residueKind } from '../core/residues.js';
import { atomMask, atomRange, distanceSquared, withoutAtoms, type AtomIndices } from '../core/system.js';
import { describeAtom, isAloneInResidue, type Topology } from '../core/topology.js';
import { groupsOfPair, type GroupPair } from './groups.js';
import { solventAmong } from './solvent.js';

const KINDS = {
  recharged: [
    'The pocket has another charge than at first',
    'A charged residue crosses its edge, which makes a step in the energy. Try another --pocket.',
  ],
  broken: [
    'Molecules look broken',
    'Make them whole with gmx trjconv -pbc mol, or give "run" the raw trajectory and its own topology.',
  ],
  clash: [
    'The groups clash',
    'The models are unreliable at such distances. Check the frames, the groups and the topology.',
  ],
  apart: [
    'The ligand is away from its partner',
    'Those frames pull the average towards zero. Choose the bound part with -b and -e.',
  ],
  bystander: [
    'A metal or cofactor is near the ligand but in neither group',
    'Its interaction is left out. Add it to a group if it belongs to the site.',
  ],
  unfamiliar: [
    'The geometry is outside what the model knows',
    'Look at those frames for clashes, charges or unusual chemistry.',
  ],
} as const;

/** For each kind of trouble in a frame, its first instance in words. */
export type Findings = Partial<Record<keyof typeof KINDS, string>>;

export interface Watch {
  readonly ligand: AtomIndices;
  readonly partner: AtomIndices;
  /** The part of the partner that the ligand should stay with: all but its solvent. */
  readonly receptor: AtomIndices;
  readonly bystanders: AtomIndices;
}

// All in Å.
const LONGEST_BOND = 4;
/** Two pieces of one residue that are further apart than this are split over the boundary. */
const WIDEST_GAP = 12;
const CONTACT = 4.5;
const SHORTEST_CONTACT = 1.2;
/** Sodium and potassium drift by in any salt solution, so they count only when they bind. */
const SALT_CONTACT = 3;

const SALT = ['Na', 'K'].map(atomicNumber);
const HALIDES = ['F', 'Cl', 'Br', 'I'].map(atomicNumber);

const apartText = (topology: Topology, a: number, b: number, squared: number): string =>
  `${describeAtom(topology, a)} is ${Math.sqrt(squared).toFixed(2)} Å from ${describeAtom(topology, b)}`;

export function planWatch(topology: Topology, pair: GroupPair): Watch {
  const { numbers, residueNames } = topology;
  const { ligand, partner } = groupsOfPair(pair);
  const receptor = withoutAtoms(partner, solventAmong(topology, partner));
  const grouped = atomMask(pair.atoms, numbers.length);
  const isHalide = (atom: number): boolean => HALIDES.includes(numbers[atom]) && isAloneInResidue(topology, atom);
  const bystanders = atomRange(0, numbers.length).filter(
    (atom) => !grouped[atom] && isAtom(numbers[atom]) && residueKind(residueNames[atom]) === 'other' && !isHalide(atom),
  );
  return { ligand, partner, receptor: receptor.length > 0 ? receptor : partner, bystanders };
}

/** A bond that is far too long, or a residue whose unbonded pieces lie far apart. */
export function findBreak(
  topology: Topology,
  { order, parents, owners }: Molecules,
  positions: Float64Array,
): string | undefined {
  const { residues, residueNames } = topology;
  for (let i = 0; i < order.length; i++) {
    const atom = order[i];
    const startsPiece =
      parents[atom] === atom &&
      owners[atom - 1] >= 0 &&
      residues[atom - 1] === residues[atom] &&
      residueNames[atom] !== '';
    const other = startsPiece ? atom - 1 : parents[atom];
    const squared = distanceSquared(positions, atom, other);
    if (squared > (startsPiece ? WIDEST_GAP : LONGEST_BOND) ** 2) return apartText(topology, atom, other, squared);
  }
  return undefined;
}

function findClash(
  topology: Topology,
  ligand: AtomIndices,
  near: AtomIndices,
  positions: Float64Array,
): string | undefined {
  for (const atom of atomsWithin(positions, near, ligand, 2.5)) {
    for (const other of ligand) {
      const limit = Math.max(
        SHORTEST_CONTACT,
        bondingRadius(topology.numbers[atom]) + bondingRadius(topology.numbers[other]) + 0.2,
      );
      const squared = distanceSquared(positions, atom, other);
      if (squared < limit * limit) return apartText(topology, other, atom, squared);
    }
  }
  return undefined;
}

function findBystander(
  topology: Topology,
  { ligand, bystanders }: Watch,
  positions: Float64Array,
  lattice?: Lattice,
): string | undefined {
  const shift = new Float64Array(3);
  const between = (a: number, b: number): number =>
    lattice?.between(positions, a, b, shift) ?? distanceSquared(positions, a, b);
  const [x0, y0, z0, x1, y1, z1] = bounds(positions, ligand);
  const reach = Math.hypot(x1 - x0, y1 - y0, z1 - z0) + CONTACT;
  for (const atom of bystanders) {
    if (between(ligand[0], atom) > reach * reach) continue;
    const limit = SALT.includes(topology.numbers[atom]) ? SALT_CONTACT : CONTACT;
    const other = ligand.find((candidate) => between(candidate, atom) < limit * limit);
    if (other !== undefined) return apartText(topology, atom, other, between(other, atom));
  }
  return undefined;
}

/** `lattice` is the box, if the groups were moved by it; the bystanders were not. */
export function checkContacts(topology: Topology, watch: Watch, positions: Float64Array, lattice?: Lattice): Findings {
  const touching = atomsWithin(positions, watch.receptor, watch.ligand, CONTACT);
  return {
    clash: findClash(
      topology,
      watch.ligand,
      watch.receptor.length < watch.partner.length ? watch.partner : touching,
      positions,
    ),
    apart: touching.length === 0 ? `no atoms are within ${CONTACT} Å` : undefined,
    bystander: findBystander(topology, watch, positions, lattice),
  };
}

/** Counts findings over frames. */
export class FindingTally {
  private frames = 0;
  private readonly seen = new Map<keyof Findings, { count: number; first: string }>();

  add(frameName: string, findings: Findings): void {
    this.frames++;
    for (const kind of Object.keys(KINDS) as (keyof Findings)[]) {
      if (findings[kind] === undefined) continue;
      const { count, first } = this.seen.get(kind) ?? { count: 0, first: `In ${frameName}, ${findings[kind]}.` };
      this.seen.set(kind, { count: count + 1, first });
    }
  }

  warnings(): string[] {
    return Array.from(
      this.seen,
      ([kind, { count, first }]) =>
        `${KINDS[kind][0]} in ${count} of ${this.frames} frames. ${first} ${KINDS[kind][1]}`,
    );
  }
}
