// The energy of each element that is no business of the network's, by least squares.
import { Matrix, pseudoInverse } from 'ml-matrix';
import type { TrainedModel } from '../calculators/networks/model-file.js';
import { Potential } from '../calculators/networks/potential.js';
import type { Example } from '../core/example.js';
import type { EngineChoice } from '../kernels/engines/engine.js';
import type { KernelSpace } from '../kernels/wasm.js';
import type { TrainingConfig } from './config.js';
import type { DataSet } from './data.js';
import { predict } from './gradient.js';

/** Where the formulas do not tell elements apart, as for a single molecule, it gives the smallest solution. */
class ElementFit {
  private readonly normal: Matrix;
  private readonly right: Matrix;

  constructor(private readonly elements: readonly number[]) {
    this.normal = Matrix.zeros(elements.length, elements.length);
    this.right = Matrix.zeros(elements.length, 1);
  }

  add(numbers: Iterable<number>, energy: number): void {
    const { normal, right } = this;
    const counts = new Map<number, number>();
    for (const number of numbers) {
      const species = this.elements.indexOf(number);
      counts.set(species, (counts.get(species) ?? 0) + 1);
    }
    for (const [i, count] of counts) {
      right.set(i, 0, right.get(i, 0) + count * energy);
      for (const [j, other] of counts) normal.set(i, j, normal.get(i, j) + count * other);
    }
  }

  solve(): number[] {
    return pseudoInverse(this.normal, 1e-14).mmul(this.right).to1DArray();
  }
}

/** For a new model, they are fitted to the labels. For one to fine-tune, they move by a fit to its errors. */
export async function fittedSelfEnergies(
  start: TrainedModel,
  sets: readonly DataSet[],
  { initialModel, loss }: TrainingConfig,
  { space, engine }: { readonly space: KernelSpace; readonly engine: EngineChoice },
): Promise<number[]> {
  const fit = new ElementFit(start.elements);
  const add = ({ system, energy, atomicEnergies, interface: labels }: Example, predicted?: Float64Array): void => {
    const atomic = loss.atomicEnergies > 0 ? (labels?.together ?? atomicEnergies) : undefined;
    atomic?.forEach((label, i) => fit.add([system.numbers[labels?.centres[i] ?? i]], label - (predicted?.[i] ?? 0)));
    if (!atomic && energy !== undefined)
      fit.add(system.numbers, predicted?.reduce((rest, part) => rest - part, energy) ?? energy);
  };
  const examples = sets.flatMap(({ training }) => training).map((example) => ({ ...example, forces: undefined }));
  if (initialModel) {
    const potential = await Potential.create(start, space, engine);
    predict(potential, start.weights, examples, (example, { atomicEnergies }) => add(example, atomicEnergies));
  } else examples.forEach((example) => add(example));
  return fit.solve().map((shift, species) => start.selfEnergies[species] + shift);
}
