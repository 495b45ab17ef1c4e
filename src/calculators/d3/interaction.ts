// E(A+B) − E(A) − E(B) without the totals. It has two parts:
//
//   - the pairs across the groups, with the reference weights w' of the complex;
//   - the change within each group as its weights go from w to w'. Since C6 is bilinear, that is exactly
//     Σi Σj≠i (w'i − wi)·C6ref·(wj + w'j)/2·f(rij), which has no large terms to cancel.
//
// Next to a small ligand, most of the partner's atoms hardly matter to either part. They get shorter cutoffs, and the
// sums of thousands of tiny, like terms are taken from a regular sample. All that costs about 1e-4 eV at most.
import { CARBON, HYDROGEN, OXYGEN } from '../../core/elements.js';
import { atomsNearBox, atomsWithin } from '../../core/neighbours.js';
import { withoutAtoms, type AtomIndices, type System } from '../../core/system.js';
import { REFERENCES, type DispersionSums } from '../../kernels/dispersion.js';
import type { Dimer, Evaluation } from '../calculator.js';
import { groupsOf } from '../interaction.js';
import { COORDINATION_CUTOFF, PAIR_CUTOFF } from './damping.js';
import { setWeights } from './reference.js';

/** How the partner's atoms are treated, by their distance from the ligand. All lengths are in Å. */
const SHELLS = [
  { within: 5, bondCutoff: 6, changeCutoff: 12, sampling: 1 },
  { within: 8, bondCutoff: 4.5, changeCutoff: 8, sampling: 1 },
  { within: COORDINATION_CUTOFF, bondCutoff: 2.6, changeCutoff: 8, sampling: 11 },
] as const;
/** Further out the ligand changes no coordination number, and bonded neighbours fix C6 well enough. */
const FAR_BOND_CUTOFF = 2.6;
/** In the first shell, the rest of a coordination number beyond `bondCutoff` comes from one atom in this many. */
const TAIL_SAMPLING = 7;
/** The error grows with the ligand, so above this many atoms the shells widen and the samples fill up. */
const TYPICAL_LIGAND = 32;

/** A partner with fewer atoms is not sampled for those tails. */
const LEAST_SAMPLED = 500;

const isLight = (element: number): boolean => element === HYDROGEN || (element >= CARBON && element <= OXYGEN);

interface Shell {
  readonly atoms: AtomIndices;
  /** The cutoff for their coordination within the partner. */
  readonly bondCutoff: number;
  /** The cutoff for the change in their pairs within the partner, which is summed for one in `sampling` of them. */
  readonly changeCutoff: number;
  readonly sampling: number;
}

/** The shells that the ligand changes, and the atoms beyond them. */
function shellsAround(
  { positions }: System,
  ligand: AtomIndices,
  partner: AtomIndices,
  excess: number,
): [Shell[], AtomIndices] {
  const widened = (length: number, most: number): number => Math.min(Math.cbrt(excess) * length, most);
  let rest = partner;
  const shells = SHELLS.map(({ within, bondCutoff, changeCutoff, sampling }) => {
    const find = within < COORDINATION_CUTOFF ? atomsWithin : atomsNearBox;
    const atoms = find(positions, rest, ligand, widened(within, COORDINATION_CUTOFF));
    rest = withoutAtoms(rest, atoms);
    return {
      atoms,
      bondCutoff: widened(bondCutoff, COORDINATION_CUTOFF),
      changeCutoff: widened(changeCutoff, PAIR_CUTOFF),
      sampling: Math.ceil(sampling / excess),
    };
  });
  return [shells, rest];
}

/** Every n-th atom of each light element, and all heavier ones, which are few and reach further. Adds how many atoms each stands for to `shares`. */
function sampleOf(numbers: Uint8Array, atoms: AtomIndices, n: number, shares?: Float64Array): AtomIndices {
  const [seen, last] = [new Int32Array(256), new Int32Array(256)];
  const sample: number[] = [];
  for (let i = 0; i < atoms.length; i++) {
    const element = numbers[atoms[i]];
    if (!isLight(element) || seen[element]++ % n === 0) sample.push((last[element] = atoms[i]));
    if (shares) shares[last[element]]++;
  }
  return new Int32Array(sample);
}

/** The coordination numbers with the groups apart. */
function coordinationApart(
  sums: DispersionSums,
  system: System,
  [ligand, partner]: AtomIndices[],
  shells: Shell[],
  far: AtomIndices,
  excess: number,
): Float64Array {
  const coordination = new Float64Array(system.numbers.length);
  sums.addCoordination(system, ligand, [{ centres: ligand, cutoff: COORDINATION_CUTOFF }], coordination);
  const bonds = shells.map(({ atoms, bondCutoff }) => ({ centres: atoms, cutoff: bondCutoff }));
  sums.addCoordination(system, partner, [...bonds, { centres: far, cutoff: FAR_BOND_CUTOFF }], coordination);
  const weight = partner.length < LEAST_SAMPLED ? 1 : Math.ceil(TAIL_SAMPLING / excess);
  const tail = { centres: shells[0].atoms, inner: shells[0].bondCutoff, cutoff: COORDINATION_CUTOFF };
  const sample = sampleOf(system.numbers, partner, weight);
  const light = sample.filter((atom) => isLight(system.numbers[atom]));
  sums.addCoordination(system, light, [{ ...tail, weight }], coordination);
  sums.addCoordination(system, withoutAtoms(sample, light), [tail], coordination);
  return coordination;
}

export function d3Interaction(sums: DispersionSums, dimer: Dimer): Evaluation {
  const { system } = dimer;
  const { numbers } = system;
  const groups = groupsOf(dimer).sort((a, b) => a.length - b.length);
  const [ligand, partner] = groups;
  const excess = Math.max(1, ligand.length / TYPICAL_LIGAND);
  const [shells, far] = shellsAround(system, ligand, partner, excess);
  const coordination = coordinationApart(sums, system, groups, shells, far, excess);
  const together = new Float64Array(REFERENCES * numbers.length);
  for (const group of groups) setWeights(numbers, coordination, group, together);

  const shares = new Float64Array(numbers.length);
  const changing = shells.map(({ atoms, sampling, changeCutoff }) => ({
    centres: sampleOf(numbers, atoms, sampling, shares),
    cutoff: changeCutoff,
  }));
  const own = { centres: sampleOf(numbers, ligand, 1, shares), cutoff: PAIR_CUTOFF };
  sums.addCoordination(
    system,
    ligand,
    changing.map(({ centres }) => ({ centres, cutoff: COORDINATION_CUTOFF })),
    coordination,
  );
  sums.addCoordination(
    system,
    withoutAtoms(partner, far),
    [{ centres: ligand, cutoff: COORDINATION_CUTOFF }],
    coordination,
  );

  // `midway` holds the weights apart until it is moved halfway.
  const [midway, change] = [together.slice(), new Float64Array(together.length)];
  for (const { centres } of [own, ...changing]) {
    setWeights(numbers, coordination, centres, together);
    for (let c = 0; c < centres.length; c++) {
      for (let i = REFERENCES * centres[c], end = i + REFERENCES; i < end; i++) {
        change[i] = shares[centres[c]] * (together[i] - midway[i]);
        midway[i] = (together[i] + midway[i]) / 2;
      }
    }
  }

  const [across, byPartner, energies] = [0, 1, 2].map(() => new Float64Array(numbers.length));
  const crossPairs = {
    centres: ligand,
    cutoff: PAIR_CUTOFF,
    centreWeights: together,
    otherWeights: together,
    byOther: byPartner,
    byCentre: across,
  };
  const within = { centreWeights: change, otherWeights: midway, byCentre: energies };
  sums.addPairEnergies(system, partner, [crossPairs, ...changing.map((sum) => ({ ...sum, ...within }))]);
  sums.addPairEnergies(system, ligand, [{ ...own, ...within }]);
  // Each atom of a pair across the groups gets half of it.
  let energy = 0;
  for (let atom = 0; atom < energies.length; atom++) {
    energy += energies[atom] + across[atom];
    energies[atom] += (across[atom] + byPartner[atom]) / 2;
  }
  return { energy, atomicEnergies: energies };
}
