// The model that training starts from: random weights, or a trained model to fine-tune.
import { checkElements } from '../calculators/calculator.js';
import { elementsOf, withStatistics } from '../calculators/deepmd/environment.js';
import type { Architecture } from '../calculators/networks/architecture.js';
import { readNetwork } from '../calculators/networks/index.js';
import type { TrainedModel } from '../calculators/networks/model-file.js';
import { networkOf, type Definition } from '../calculators/networks/potential.js';
import { InputError, locating } from '../core/errors.js';
import { mixSeeds, normalRandom, seededRandom } from '../core/random.js';
import { atomRange } from '../core/system.js';
import { PARTS, type NetworkConfig } from './config.js';
import type { DataSet } from './data.js';
import { regionsOf } from './regions.js';

function randomWeights(definition: Definition, seed: number): Float32Array[] {
  return networkOf(definition).parameters.map(({ rows, columns, mean, deviation, index }) => {
    const normal = normalRandom(seededRandom(mixSeeds(seed, -1, index)));
    return new Float32Array(rows * columns).map(() => mean + deviation * normal());
  });
}

/** How many structures of each set give a Deep Potential its statistics. */
const SAMPLED = 10;

function newDefinition(stated: Architecture, sets: readonly DataSet[]): Definition {
  const present = new Set<number>();
  for (const { system } of sets.flatMap(({ training }) => training))
    for (const number of system.numbers) present.add(number);
  const samples = sets.flatMap(({ training }) => training.slice(0, SAMPLED));
  const [model, elements] =
    stated.architecture === 'deepmd'
      ? [
          withStatistics(stated, (range) => samples.flatMap((example) => regionsOf(example, range).regions)),
          elementsOf(stated.typeMap),
        ]
      : [stated, [...present].sort((a, b) => a - b)];
  return { model, elements, selfEnergies: elements.map(() => 0), scale: 1 };
}

/** The model to start from, with self energies of 0 if it is new. Throws for data with an element that it lacks. */
export function initialModel(config: NetworkConfig, sets: readonly DataSet[]): TrainedModel {
  const definition = config.model && newDefinition(config.model, sets);
  const model = definition
    ? { ...definition, weights: randomWeights(definition, config.seed) }
    : readNetwork(config.initialModel ?? '');
  if (model.model.architecture === 'deepmd' && model.model.fitting.parameters > 0)
    throw new InputError('A model with frame or atomic parameters cannot be trained here. Leave them out.');
  const info = { name: config.initialModel ?? 'A model of the training data', elements: model.elements };
  for (const set of sets) {
    for (const { system } of PARTS.flatMap((part) => set[part])) {
      const atoms = atomRange(0, system.numbers.length);
      locating(set.name, () => checkElements(info, system.numbers, atoms, (atom) => `atom ${atom + 1} of a structure`));
    }
  }
  return { ...model, approximates: config.approximates };
}
