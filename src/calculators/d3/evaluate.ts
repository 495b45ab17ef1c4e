import { withImages } from '../../core/cell.js';
import { atomRange, type System } from '../../core/system.js';
import { total } from '../../core/vectors.js';
import { REFERENCES, type DispersionSums } from '../../kernels/dispersion.js';
import type { Evaluation, Request } from '../calculator.js';
import { COORDINATION_CUTOFF, PAIR_CUTOFF } from './damping.js';
import { setWeights, weightSlopes } from './reference.js';
import { addThreeBody } from './three-body.js';

/** The D3 energy of a whole system, with no approximation but the published cutoffs. */
export function evaluateD3(
  sums: DispersionSums,
  system: System,
  threeBody: boolean,
  { forces: withForces, energyOnly }: Request = {},
): Evaluation {
  const count = system.numbers.length;
  const cluster = withImages(system, PAIR_CUTOFF);
  const { numbers, owners } = cluster;
  const [centres, others] = [atomRange(0, count), atomRange(0, owners.length)];
  const bonds = { centres, cutoff: COORDINATION_CUTOFF };

  const coordination = new Float64Array(owners.length);
  sums.addCoordination(cluster, others, [bonds], coordination);
  for (let image = count; image < owners.length; image++) coordination[image] = coordination[owners[image]];
  const weights = setWeights(numbers, coordination, others, new Float64Array(REFERENCES * owners.length));
  const slopes = withForces || threeBody ? weightSlopes(numbers, weights) : undefined;
  const atomicEnergies = new Float64Array(count);
  const pairs = {
    byCentre: atomicEnergies,
    centres,
    cutoff: PAIR_CUTOFF,
    centreWeights: weights,
    otherWeights: weights,
    centreSlopes: slopes,
  };

  if (energyOnly && !slopes && !system.cell) {
    sums.addPairEnergies(cluster, others, [{ ...pairs, once: true }]);
    return { energy: total(atomicEnergies) };
  }
  const gradients = new Float64Array(4 * count);
  sums.addPairEnergies(cluster, others, [pairs], gradients);
  for (let atom = 0; atom < count; atom++) atomicEnergies[atom] /= 2;
  if (threeBody && slopes)
    addThreeBody({ cluster, weights, slopes, terms: sums.terms }, count, atomicEnergies, gradients);
  const energy = total(atomicEnergies);
  if (!withForces) return { energy, atomicEnergies };

  const forces = Float64Array.from({ length: 3 * count }, (_, i) => gradients[4 * Math.floor(i / 3) + (i % 3)]);
  sums.addCoordinationForces(
    cluster,
    others,
    bonds,
    Float64Array.from(owners, (owner) => gradients[4 * owner + 3]),
    forces,
  );
  return { energy, atomicEnergies, forces };
}
