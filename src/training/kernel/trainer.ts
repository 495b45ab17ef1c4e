// Chooses σ and λ by validation, and then fits the training and the validation structures together.
import { existsSync } from 'node:fs';
import { writeKernelModel } from '../../calculators/kernel/files.js';
import { predictorOf, type KernelModel } from '../../calculators/kernel/model.js';
import type { KrrSettings, SgdmlSettings } from '../../calculators/kernel/settings.js';
import { InputError } from '../../core/errors.js';
import type { Example } from '../../core/example.js';
import { shuffled } from '../../core/random.js';
import type { TrainingConfig } from '../config.js';
import type { DataSet } from '../data.js';
import { checkOneMolecule } from '../splits.js';
import { modelFileOf, type Trained, type TrainingSession } from '../trained.js';
import { krrFitter } from './krr.js';
import { bestOf, searchGrids, type Fitter, type Hyperparameters } from './search.js';
import { sgdmlFitter } from './sgdml.js';

type Fold = readonly [fitted: readonly Example[], held: readonly Example[]];

function foldsOf(
  training: readonly Example[],
  validation: readonly Example[],
  count: number | undefined,
  seed: number,
): Fold[] {
  const order = shuffled([...training, ...validation], seed);
  if (count === undefined ? validation.length === 0 : count > order.length)
    throw new InputError(
      'The search for sigma and lambda needs a validation part in the split, or crossValidation with no more folds than structures.',
    );
  if (count === undefined) return [[training, validation]];
  return Array.from({ length: count }, (_, fold) => [
    order.filter((__, i) => i % count !== fold),
    order.filter((__, i) => i % count === fold),
  ]);
}

/** The RMSE of what the model is fitted to: energies for KRR, and force components for sGDML. */
function errorFunction(fitter: Fitter, folds: readonly Fold[]): (choice: Hyperparameters) => number {
  const fits = folds.map(([fitted]) => fitter(fitted));
  const errorsOf = (model: KernelModel | undefined, held: readonly Example[]): number[] => {
    if (!model) return [Infinity];
    const predict = predictorOf(model);
    return held.flatMap(({ system, energy = NaN, forces = [] }) =>
      model.architecture === 'krr'
        ? predict(system.positions).energy - energy
        : Array.from(predict(system.positions, true).forces ?? [], (force, i) => force - forces[i]),
    );
  };
  return (choice) => {
    const errors = folds.flatMap(([, held], fold) => errorsOf(fits[fold](choice), held));
    return Math.sqrt(errors.reduce((sum, error) => sum + error * error, 0) / errors.length);
  };
}

export function trainKernel(
  config: TrainingConfig,
  settings: KrrSettings | SgdmlSettings,
  sets: readonly DataSet[],
  session: TrainingSession,
): Trained {
  const [training, validation, test] = (['training', 'validation', 'test'] as const).map((part) =>
    sets.flatMap((set) => set[part]),
  );
  const [all, { architecture, sigma, lambda }] = [[...training, ...validation], settings];
  const label = architecture === 'krr' ? 'energy' : 'forces';
  if (training.length === 0 || all.some((example) => example[label] === undefined))
    throw new InputError(
      `${architecture} needs training structures, each with its ${label}. Check the data and the split.`,
    );
  checkOneMolecule([...all, ...test], architecture);

  const fitter = settings.architecture === 'krr' ? krrFitter(settings, all) : sgdmlFitter(settings, all);
  const fixed = typeof sigma === 'number' && typeof lambda === 'number' ? { sigma, lambda, error: NaN } : undefined;
  const candidates =
    fixed && validation.length === 0 && !settings.crossValidation
      ? [fixed]
      : searchGrids(
          settings,
          errorFunction(fitter, foldsOf(training, validation, settings.crossValidation, config.seed)),
          session.onProgress,
        );
  const best = bestOf(candidates);
  const model = fitter(all)(best);
  if (!model)
    throw new InputError(
      `With sigma ${best.sigma} and lambda ${best.lambda}, the kernel matrix cannot be solved. Raise lambda, or remove repeated structures.`,
    );

  const modelFile = modelFileOf(config);
  if (existsSync(modelFile)) session.onNotice?.(`Replacing ${modelFile}.`);
  writeKernelModel(modelFile, model);
  const [predict, lowest] = [
    predictorOf(model),
    all.reduce((least, { energy = Infinity }) => Math.min(least, energy), Infinity),
  ];
  return {
    ...{ modelFile, architecture, parameterCount: model.coefficients.length, history: [], candidates },
    validationLoss: Number.isNaN(best.error) ? null : best.error ** 2,
    hyperparameters: { sigma: best.sigma, lambda: best.lambda },
    zeroOf: () => (Number.isFinite(lowest) ? lowest : 0),
    predict(examples, use) {
      for (const example of examples) {
        const { energy, forces } = predict(example.system.positions, example.forces !== undefined);
        use({ ...example, atomicEnergies: undefined }, { atomicEnergies: Float64Array.of(energy), forces });
      }
    },
  };
}
