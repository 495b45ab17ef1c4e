// MLXDM: four networks give each atom's moments and volume, and pairs of atoms then attract by XDM.
import { foldForces, withImages } from '../../core/cell.js';
import { atomsWithin, buildGrid, findNeighbour } from '../../core/neighbours.js';
import {
  atomMask,
  atomRange,
  distanceSquared,
  joinAtoms,
  withoutAtoms,
  type AtomIndices,
  type System,
} from '../../core/system.js';
import { total } from '../../core/vectors.js';
import type { AniEvaluator } from '../ani/evaluator.js';
import type { Dimer, Evaluation, ModelInfo, Region, Request } from '../calculator.js';
import { checkDimer, groupsOf, regionOf } from '../interaction.js';
import { ATOM_SIZE, CUTOFF, ownCoefficients, pairEnergy, POLARIZABILITY_PER_VOLUME } from './pairs.js';

/** Calls `visit` for each of `centres` with each other one of `others` that is within the cutoff. */
function forEachPair(
  positions: Float64Array,
  centres: AtomIndices,
  others: AtomIndices,
  visit: (centre: number, other: number, squared: number) => void,
): void {
  const grid = buildGrid(positions, others, CUTOFF / 3);
  for (const centre of centres) {
    findNeighbour(grid, positions, centre, CUTOFF, (other) => {
      if (other !== centre) visit(centre, other, distanceSquared(positions, centre, other));
      return false;
    });
  }
}

export class Mlxdm {
  /** The networks see `reach` Å. */
  constructor(
    private readonly info: ModelInfo,
    private readonly networks: AniEvaluator,
    private readonly reach: number,
  ) {}

  evaluate(system: System, request?: Request): Evaluation {
    const count = system.numbers.length;
    const [all, near, far] = [atomRange(0, count), withImages(system, this.reach), withImages(system, CUTOFF)];
    const atoms = new Float64Array(ATOM_SIZE * count);
    this.describe(atoms, all, { system: near, centres: all });
    const [atomicEnergies, direct] = [new Float64Array(count), new Float64Array(3 * count)];
    const slopes = request?.forces ? { atoms: new Float64Array(atoms.length), bySquared: 0 } : undefined;
    const { positions, owners } = far;
    forEachPair(positions, all, atomRange(0, owners.length), (atom, image, squared) => {
      const other = owners[image];
      // A pair is met from both ends. An atom and its own image count once, on the side that lies further along.
      const along = (k: number): number => positions[3 * image + k] - positions[3 * atom + k];
      if (other < atom || (other === atom && along(0) + Math.SQRT2 * along(1) + Math.PI * along(2) < 0)) return;
      const energy = pairEnergy(atoms, atom, other, squared, slopes);
      atomicEnergies[atom] += energy / 2;
      atomicEnergies[other] += energy / 2;
      for (let k = 0; slopes && k < 3; k++) {
        direct[3 * atom + k] += 2 * slopes.bySquared * along(k);
        direct[3 * other + k] -= 2 * slopes.bySquared * along(k);
      }
    });
    const through =
      slopes && foldForces(this.forcesThrough(atoms, slopes.atoms, { system: near, centres: all }), near.owners, count);
    return {
      energy: total(atomicEnergies),
      atomicEnergies,
      forces: through?.map((force, i) => force + direct[i]),
      dispersionCoefficients: request?.coefficients
        ? Float64Array.from([...all].flatMap((atom) => ownCoefficients(atoms, atom)))
        : undefined,
    };
  }

  /** Exactly the cross pairs, plus the change of each group's own pairs with an atom that sees the other group. */
  interaction(dimer: Dimer): Evaluation {
    const { system, sizeA } = dimer;
    const { positions, numbers } = system;
    const [groups, all] = [groupsOf(dimer), atomRange(0, numbers.length)];
    const facing = (radius: number): AtomIndices[] =>
      groups.map((group, g) => atomsWithin(positions, group, groups[1 - g], radius));
    const [changed, crossing] = [facing(this.reach), facing(CUTOFF)];
    const partners = groups.map((group, g) => atomsWithin(positions, group, changed[g], CUTOFF));
    const isNeeded = atomMask([...crossing, ...partners].reduce(joinAtoms), numbers.length);
    const needed = all.filter((atom) => isNeeded[atom]);
    const around = atomsWithin(positions, all, needed, this.reach);
    checkDimer(this.info, dimer, around);

    const together = new Float64Array(ATOM_SIZE * numbers.length);
    this.describe(together, needed, regionOf(system, needed, around));
    const apart = together.slice();
    groups.forEach((_, g) =>
      this.describe(
        apart,
        changed[g],
        regionOf(
          system,
          changed[g],
          around.filter((atom) => atom < sizeA === (g === 0)),
        ),
      ),
    );

    const atomicEnergies = new Float64Array(numbers.length);
    const share = (atom: number, other: number, energy: number): void => {
      atomicEnergies[atom] += energy / 2;
      atomicEnergies[other] += energy / 2;
    };
    const change = (weight: number) => (atom: number, other: number, squared: number) =>
      share(
        atom,
        other,
        weight * (pairEnergy(together, atom, other, squared) - pairEnergy(apart, atom, other, squared)),
      );
    forEachPair(positions, crossing[0], crossing[1], (atom, other, squared) =>
      share(atom, other, pairEnergy(together, atom, other, squared)),
    );
    changed.forEach((own, g) => {
      forEachPair(positions, own, own, change(0.5));
      forEachPair(positions, own, withoutAtoms(partners[g], own), change(1));
    });
    return { energy: total(atomicEnergies), atomicEnergies };
  }

  /** Writes the numbers of the region's centres into `atoms`, at `places`. */
  private describe(atoms: Float64Array, places: AtomIndices, region: Region): void {
    const outputs = this.networks.outputs(region);
    places.forEach((atom, i) => {
      const [m1, m2, m3, volume] = outputs.subarray(ATOM_SIZE * i);
      atoms.set(
        [m1, m2, m3, m1 / (volume * POLARIZABILITY_PER_VOLUME[region.system.numbers[region.centres[i]]])],
        ATOM_SIZE * atom,
      );
    });
  }

  /** The forces that come from the atoms' numbers changing as they move. */
  private forcesThrough(atoms: Float64Array, slopes: Float64Array, region: Region): Float64Array {
    const weights = slopes.slice();
    for (let at = 0; at < atoms.length; at += ATOM_SIZE) {
      const [m1, ratio] = [atoms[at], atoms[at + 3]];
      const volume = m1 / ratio / POLARIZABILITY_PER_VOLUME[region.system.numbers[at / ATOM_SIZE]];
      weights[at] += (slopes[at + 3] * ratio) / m1;
      weights[at + 3] = (-slopes[at + 3] * ratio) / volume;
    }
    return this.networks.weightedForces(region, weights);
  }
}
