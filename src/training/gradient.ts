// Predictions for examples, and the gradient of their loss with a network's weights.
import type { Region } from '../calculators/calculator.js';
import { inGroups } from '../calculators/networks/passes.js';
import type { Potential, Weights } from '../calculators/networks/potential.js';
import { foldForces } from '../core/cell.js';
import type { Example } from '../core/example.js';
import { mixSeeds, seededRandom } from '../core/random.js';
import { addScaled } from '../core/vectors.js';
import type { Variable } from '../kernels/tensors/tape.js';
import type { TrainingConfig } from './config.js';
import { lossOf, type Loss, type Prediction } from './loss.js';
import { labelledAtoms, regionsOf } from './regions.js';

/** How far the central difference moves an atom at most, in Å. Less would drown in float32 rounding. */
const DISPLACEMENT = 0.004;

interface Item {
  readonly example: Example;
  readonly regions: readonly Region[];
  readonly owners: Int32Array;
}

const regionsIn = (items: readonly Item[]): Region[] => items.flatMap(({ regions }) => regions);

/** The examples in passes that suit the network. */
function passesOf({ network }: Potential, examples: readonly Example[]): Item[][] {
  return inGroups(examples, (example) => labelledAtoms(example) * (example.interface ? 2 : 1), network.passAtoms).map(
    (group) => group.map((example) => ({ example, ...regionsOf(example, network.range) })),
  );
}

/** From the results for each region to those for each example. */
function predictionsOf(
  items: readonly Item[],
  energies: readonly Float64Array[],
  forces: readonly Float64Array[],
): Prediction[] {
  let region = 0;
  return items.map(({ example, regions, owners }) => {
    const own = forces.at(region);
    const atomicEnergies = new Float64Array(regions.reduce((sum, { centres }) => sum + centres.length, 0));
    for (let at = 0, end = region + regions.length; region < end; at += energies[region++].length)
      atomicEnergies.set(energies[region], at);
    return { atomicEnergies, forces: own && foldForces(own, owners, example.system.numbers.length) };
  });
}

function predictPass(
  potential: Potential,
  weights: Weights,
  items: readonly Item[],
  withForces: boolean,
): Prediction[] {
  const { energies, forces } = potential.evaluate(weights, regionsIn(items), withForces);
  return predictionsOf(items, energies, forces);
}

function upload({ backend, network }: Potential, values: readonly Float32Array[], tracked: boolean): Variable[] {
  return network.parameters.map(({ rows, columns }, i) => ({
    value: backend.create(rows, columns, (target) => target.set(values[i])),
    tracked,
  }));
}

/** Gives each example's prediction to `use`, with forces if the example has them. */
export function predict(
  potential: Potential,
  values: readonly Float32Array[],
  examples: readonly Example[],
  use: (example: Example, prediction: Prediction) => void,
): void {
  potential.backend.scope(() => {
    const variables = upload(potential, values, false);
    for (const withForces of [false, true]) {
      const chosen = examples.filter(({ forces }) => Boolean(forces) === withForces);
      for (const group of inGroups(chosen, () => 1, 256)) {
        for (const items of passesOf(potential, group))
          predictPass(potential, { variables }, items, withForces).forEach((prediction, i) =>
            use(items[i].example, prediction),
          );
      }
    }
  });
}

/** Zeroes units at random. The same seed drops the same units, as the passes of a central difference need. */
function dropout(share: number, seed: number): Weights['dropout'] {
  if (share === 0) return undefined;
  const random = seededRandom(seed);
  return (tape, x) => {
    const fill = (values: Float32Array): void =>
      values.forEach((_, i) => (values[i] = random() < share ? 0 : 1 / (1 - share)));
    return tape.multiply(x, { value: tape.backend.create(x.value.rows, x.value.columns, fill), tracked: false });
  };
}

/**
 * With v the loss's slope with the forces, its gradient through them is −∂(v·∇E)/∂θ: a central difference of ∂E/∂θ
 * along v. This gives one side of it, with half of the energy terms' slopes too.
 */
function displaced({ regions: [{ system, centres }], owners }: Item, loss: Loss, side: number): [Region, Float64Array] {
  const direction = loss.byForce ?? new Float64Array(3 * centres.length);
  const largest = direction.reduce((most, value) => Math.max(most, Math.abs(value)), Number.MIN_VALUE);
  const positions = system.positions.map(
    (x, i) => x + side * DISPLACEMENT * (direction[3 * owners[Math.floor(i / 3)] + (i % 3)] / largest),
  );
  const slopes = loss.byAtomicEnergy.map((slope) => slope / 2 - (side * largest) / (2 * DISPLACEMENT));
  return [{ system: { ...system, positions }, centres }, slopes];
}

/** The mean loss of a batch. Its gradient with each parameter is written into `gradients`. */
export function batchGradient(
  potential: Potential,
  values: readonly Float32Array[],
  batch: readonly Example[],
  config: Pick<TrainingConfig, 'loss' | 'dropout'> & { readonly seed: number },
  gradients: readonly Float32Array[],
): number {
  const { backend } = potential;
  let [total, passes] = [0, 0];
  for (const gradient of gradients) gradient.fill(0);
  const lossesOf = (items: readonly Item[], predictions: readonly Prediction[]): Loss[] => {
    const losses = items.map(({ example }, i) => lossOf(example, predictions[i], config.loss));
    total += losses.reduce((sum, { value }) => sum + value, 0);
    return losses;
  };
  backend.scope(() => {
    const variables = upload(potential, values, true);
    const weights = (): Weights => ({ variables, dropout: dropout(config.dropout, mixSeeds(config.seed, passes)) });
    const descend = (regions: readonly Region[], slopesOf: (energies: Float64Array[]) => Float64Array[]): void =>
      potential.pass(weights(), regions, false, (energies, backward) => {
        backward(slopesOf(energies));
        variables.forEach((variable, p) => {
          if (variable.gradient) addScaled(gradients[p], 1 / batch.length, backend.read(variable.gradient));
          variable.gradient = undefined;
        });
      });

    const learnsForces = ({ forces }: Example): boolean => config.loss.forces > 0 && forces !== undefined;
    for (const items of passesOf(
      potential,
      batch.filter((example) => !learnsForces(example)),
    )) {
      descend(regionsIn(items), (energies) =>
        lossesOf(items, predictionsOf(items, energies, [])).map(({ byAtomicEnergy }) => byAtomicEnergy),
      );
      passes++;
    }
    for (const items of passesOf(potential, batch.filter(learnsForces))) {
      const losses = lossesOf(items, predictPass(potential, weights(), items, true));
      for (const side of [1, -1]) {
        const moved = items.map((item, i) => displaced(item, losses[i], side));
        if (Number.isFinite(total))
          descend(
            moved.map(([region]) => region),
            () => moved.map(([, slopes]) => slopes),
          );
      }
      passes++;
    }
  });
  return total / batch.length;
}
