// Warnings about what the groups are, from the first frame with its molecules whole.
import { bondedNeighbours } from '../core/bonds.js';
import { CARBON, isAtom, isMetal, NITROGEN, OXYGEN } from '../core/elements.js';
import { counted } from '../core/errors.js';
import { atomMask, atomRange, distanceSquared, subsystem, type AtomIndices, type System } from '../core/system.js';
import { describeAtom, netCharge, type Topology } from '../core/topology.js';

/** A carbon with two bonds is straight, and one with three is flat, unless hydrogens are missing. In degrees. */
const LEAST_STRAIGHT = 150;
const LEAST_FLAT = 338;

function angle(positions: Float64Array, a: number, centre: number, b: number): number {
  const [u, v] = [distanceSquared(positions, a, centre), distanceSquared(positions, b, centre)];
  return (Math.acos(Math.max(-1, (u + v - distanceSquared(positions, a, b)) / (2 * Math.sqrt(u * v)))) * 180) / Math.PI;
}

function lacksHydrogen({ numbers, positions }: System, atom: number, bonded: readonly number[]): boolean {
  if (numbers[atom] === OXYGEN) return bonded.length === 0;
  if (numbers[atom] !== CARBON || bonded.length > 3) return false;
  const [a, b, c] = bonded;
  // A carbon with one short bond is that of carbon monoxide or an isocyanide.
  if (bonded.length < 2) return bonded.length === 0 || distanceSquared(positions, atom, a) > 1.22 ** 2;
  if (bonded.length === 2) return angle(positions, a, atom, b) < LEAST_STRAIGHT;
  return angle(positions, a, atom, b) + angle(positions, b, atom, c) + angle(positions, a, atom, c) < LEAST_FLAT;
}

/** `atoms` should be whole molecules, since a cut bond looks like a missing hydrogen. */
export function missingHydrogens(topology: Topology, positions: Float64Array, atoms: AtomIndices): string | undefined {
  const system = subsystem({ numbers: topology.numbers, positions }, atoms);
  const bare = bondedNeighbours(system).flatMap((bonded, i) => (lacksHydrogen(system, i, bonded) ? [atoms[i]] : []));
  if (bare.length === 0) return undefined;
  return (
    `Hydrogens seem to be missing on ${counted(bare.length, 'atom')}; the first is ${describeAtom(topology, bare[0])}. ` +
    'The models need every hydrogen, which crystal structures and united-atom force fields lack.'
  );
}

export function cutBonds(topology: Topology, bonds: Int32Array, group: AtomIndices, label: string): string | undefined {
  const inside = atomMask(group, topology.numbers.length);
  const cut = atomRange(0, bonds.length).filter(
    (at) => inside[bonds[at]] && !inside[bonds[at ^ 1]] && isAtom(topology.numbers[bonds[at ^ 1]]),
  );
  if (cut.length === 0) return undefined;
  const [kept, lost] = [cut[0], cut[0] ^ 1].map((at) => describeAtom(topology, bonds[at]));
  return `Group ${label} cuts ${counted(cut.length, 'covalent bond')}; the first is from ${kept} to ${lost}. The open bonds are evaluated as radicals. Choose whole molecules.`;
}

/** The charge that ammonium and carboxylate groups give, or failing that, whether the electrons pair up. */
function apparentCharge(system: System): string | undefined {
  const { numbers } = system;
  const bonded = bondedNeighbours(system);
  const terminalOxygens = (atom: number): number =>
    bonded[atom].filter((other) => numbers[other] === OXYGEN && bonded[other].length === 1).length;
  const charge = bonded.reduce((sum, list, atom) => {
    if (numbers[atom] === NITROGEN && list.length === 4 && terminalOxygens(atom) === 0) return sum + 1;
    if (numbers[atom] === CARBON && list.length === 3 && terminalOxygens(atom) === 2) return sum - 1;
    return sum;
  }, 0);
  if (numbers.some(isMetal)) return 'holds a metal, so it may be charged';
  if (numbers.reduce((sum, number) => sum + number, 0) % 2 !== 0)
    return 'has an odd number of electrons if neutral, so it is charged or lacks a hydrogen';
  // In a peptide, charged groups that this does not count may balance those that it does.
  return Math.abs(charge) >= 2 && numbers.length < 150 ? `seems to have a charge of ${charge}` : undefined;
}

/** `members` are the group's entries as the file has them, virtual sites with their charges included. */
export function chargedLigand(
  topology: Topology,
  positions: Float64Array,
  members: AtomIndices,
  label: string,
): string | undefined {
  const charge = netCharge(topology, members);
  const atoms = members.filter((atom) => isAtom(topology.numbers[atom]));
  const stated = charge !== undefined && Math.abs(charge) >= 0.5 ? `has a charge of ${charge}` : undefined;
  const finding =
    charge === undefined ? apparentCharge(subsystem({ numbers: topology.numbers, positions }, atoms)) : stated;
  return (
    finding &&
    `Group ${label} ${finding}. ANI knows only neutral molecules, so its energy and the free energy are unreliable.`
  );
}
