// E(A+B) − E(A) − E(B) without the totals. It has two parts:
//
//   - the pairs across the groups, with the reference weights w' of the complex;
//   - the change within each group as its weights go from w to w'. Since C6 is bilinear, that is exactly
//     Σi Σj≠i (w'i − wi)·C6ref·(wj + w'j)/2·f(rij), which has no large terms to cancel.
//
// Next to a small ligand, most of the partner's atoms hardly matter to either part, and get shorter cutoffs.
import { atomsWithin } from '../../core/neighbours.js';
import { withoutAtoms, type AtomIndices, type System } from '../../core/system.js';
import { REFERENCES, type DispersionSums } from '../../kernels/dispersion.js';
import type { Dimer, Evaluation } from '../calculator.js';
import { groupsOf } from '../interaction.js';
import { COORDINATION_CUTOFF, PAIR_CUTOFF } from './damping.js';
import { setWeights } from './reference.js';

/** How the atoms at some distance from the other group are treated. */
interface Treatment {
  /** The cutoff for their coordination within their own group. */
  readonly coordinationCutoff: number;
  /** The cutoff for the change in their pairs within their own group; 0 to leave it out. */
  readonly changeCutoff: number;
}

interface Shell extends Treatment {
  readonly atoms: AtomIndices;
  readonly group: AtomIndices;
}

const EXACT: Treatment = { coordinationCutoff: COORDINATION_CUTOFF, changeCutoff: PAIR_CUTOFF };

/** The larger group's shells, by their distance from the ligand. What they leave out is under 1e-4 eV. */
const SHELLS: readonly (Treatment & { readonly within: number })[] = [
  { within: 5, coordinationCutoff: COORDINATION_CUTOFF, changeCutoff: 12 },
  { within: 9, coordinationCutoff: 8, changeCutoff: 8 },
  { within: COORDINATION_CUTOFF, coordinationCutoff: 3.2, changeCutoff: 5 },
];
/** Further out than that, the ligand changes no coordination number, and bonded neighbours fix C6 well enough. */
const BEYOND: Treatment = { coordinationCutoff: 3.2, changeCutoff: 0 };

/** The error grows with the ligand and falls with the cube of the cutoffs, so they widen above this many atoms. */
const TYPICAL_LIGAND = 32;

function shellsAround(system: System, ligand: AtomIndices, group: AtomIndices): Shell[] {
  const scale = Math.max(1, Math.cbrt(ligand.length / TYPICAL_LIGAND));
  const widened = (treatment: Treatment, atoms: AtomIndices): Shell => ({
    coordinationCutoff: Math.min(scale * treatment.coordinationCutoff, EXACT.coordinationCutoff),
    changeCutoff: Math.min(scale * treatment.changeCutoff, EXACT.changeCutoff),
    atoms,
    group,
  });
  let rest = group;
  const shells = SHELLS.map((shell) => {
    const atoms = atomsWithin(system.positions, rest, ligand, Math.min(scale * shell.within, COORDINATION_CUTOFF));
    rest = withoutAtoms(rest, atoms);
    return widened(shell, atoms);
  });
  return [...shells, widened(BEYOND, rest)];
}

export function d3Interaction(sums: DispersionSums, dimer: Dimer): Evaluation {
  const { system } = dimer;
  const count = system.numbers.length;
  const [ligand, partner] = groupsOf(dimer).sort((a, b) => a.length - b.length);
  const shells = [{ ...EXACT, atoms: ligand, group: ligand }, ...shellsAround(system, ligand, partner)];
  const changing = shells.filter(({ changeCutoff }) => changeCutoff > 0);

  const coordination = new Float64Array(count);
  const apart = new Float64Array(REFERENCES * count);
  for (const { atoms, group, coordinationCutoff } of shells) {
    sums.addCoordination(system, { centres: atoms, others: group, cutoff: coordinationCutoff }, coordination);
    setWeights(system.numbers, coordination, atoms, apart);
  }
  const together = apart.slice();
  for (const { atoms, group } of changing) {
    sums.addCoordination(
      system,
      { centres: atoms, others: group === ligand ? partner : ligand, cutoff: COORDINATION_CUTOFF },
      coordination,
    );
    setWeights(system.numbers, coordination, atoms, together);
  }

  const energies = new Float64Array(count);
  sums.addPairEnergies(
    system,
    { centres: ligand, others: partner, cutoff: PAIR_CUTOFF },
    { centres: together, others: together },
    energies,
  );
  const change = { centres: new Float64Array(apart.length), others: new Float64Array(apart.length) };
  for (let i = 0; i < apart.length; i++) {
    change.centres[i] = together[i] - apart[i];
    change.others[i] = (together[i] + apart[i]) / 2;
  }
  for (const { atoms, group, changeCutoff } of changing) {
    sums.addPairEnergies(system, { centres: atoms, others: group, cutoff: changeCutoff }, change, energies);
  }
  return { energy: energies.reduce((sum, share) => sum + share, 0) };
}
