// The training loop. Every random choice follows from the seed and the step, so a restart repeats it bit for bit.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { writeModelFile } from '../calculators/networks/model-file.js';
import { speciesTable } from '../calculators/networks/network.js';
import { networkOf, Potential } from '../calculators/networks/potential.js';
import { checksumOf } from '../core/checksum.js';
import { InputError } from '../core/errors.js';
import type { Example } from '../core/example.js';
import { mixSeeds } from '../core/random.js';
import { chooseEngine } from '../kernels/engines/index.js';
import { useHugePages } from '../kernels/engines/native.js';
import { createKernelSpace } from '../kernels/wasm.js';
import { readCheckpoint, writeCheckpoint, type Checkpoint, type Validation } from './checkpoint.js';
import type { NetworkConfig, TrainingConfig } from './config.js';
import { dataChecksum, type DataSet } from './data.js';
import { batchGradient, predict } from './gradient.js';
import { compare, lossOf, weightsAt } from './loss.js';
import { ErrorTally } from './metrics.js';
import { learningRateAt, update } from './optimizer.js';
import { Sampler } from './sampler.js';
import { fittedSelfEnergies } from './self-energies.js';
import { initialModel } from './start.js';
import { Divergence, modelFileOf, type Trained, type TrainingSession } from './trained.js';

const CHECKPOINT_FILE = 'checkpoint.safetensors';
/** A validation loss this many times the first one is past saving. */
const DIVERGED = 1e4;

const bestOf = (history: readonly Validation[]): Validation =>
  history.reduce((best, entry) => (entry.validationLoss < best.validationLoss ? entry : best));

/** Each set counts in the loss as it does in training. */
function validate(
  potential: Potential,
  weights: readonly Float32Array[],
  sets: readonly Pick<DataSet, 'validation' | 'weight'>[],
  config: TrainingConfig,
): Pick<Validation, 'validationLoss' | 'rmse'> {
  const tally = new ErrorTally();
  let [sum, total] = [0, 0];
  for (const { validation, weight } of sets) {
    predict(potential, weights, validation, (example, prediction) => {
      tally.add(example, prediction);
      sum += (weight / validation.length) * lossOf(example, prediction, config.loss).value;
      total += weight / validation.length;
    });
  }
  const rmse = Object.entries(tally.errors()).map(([measure, errors]) => [measure, errors.rmse] as const);
  return { validationLoss: sum / total, rmse: Object.fromEntries(rmse) };
}

function checkLearnable(sets: readonly DataSet[], { loss }: TrainingConfig): void {
  const counts = (example: Example): boolean => {
    const atomicEnergies = new Float64Array(2 * (example.interface?.centres.length ?? 1));
    return compare(example, { atomicEnergies, forces: example.forces }).some(({ quantity }) => loss[quantity] > 0);
  };
  for (const part of ['training', 'validation'] as const) {
    if (sets.every((set) => set[part].length === 0))
      throw new InputError(`The data has no ${part} structures. Give a data set a ${part} part with split or use.`);
  }
  const idle = sets.find(({ training }) => !training.every(counts));
  if (idle)
    throw new InputError(`${idle.name} has structures whose labels all have a weight of 0. Set one under loss.`);
}

function divergence(step: number, loss: number, history: readonly Validation[], modelFile: string): Error {
  const kept =
    history.length > 0
      ? `The best model, from step ${bestOf(history).step}, is kept in ${modelFile}`
      : 'No model was saved yet';
  return new Divergence(
    `Training diverged at step ${step}: the loss is ${loss.toPrecision(3)}. ${kept}. ` +
      'Lower learningRate.start, or check the data for outliers and for its energyUnit; then start again with --force.',
  );
}

export async function trainNetwork(
  config: NetworkConfig,
  sets: readonly DataSet[],
  session: TrainingSession,
): Promise<Trained> {
  const [engine, space, { onProgress }] = [chooseEngine(session), createKernelSpace(), session];
  if (engine.name === 'native') useHugePages(space);
  checkLearnable(sets, config);
  const start = initialModel(config, sets);
  const { parameters } = networkOf(start);
  const copies = (): Float32Array[] => start.weights.map((values) => values.slice());
  const zeros = (): Float32Array[] => start.weights.map(({ length }) => new Float32Array(length));
  const [checkpointFile, modelFile] = [join(config.output, CHECKPOINT_FILE), modelFileOf(config)];
  // Names, paths and patience change no step that was taken. Checkpoints store this, so a key that is added to the
  // configuration must be undefined by default.
  const identity = {
    ...{
      ...config,
      name: undefined,
      output: undefined,
      patience: undefined,
      initialModel: undefined,
      model: start.model,
    },
    data: sets.map(({ weight, batchSize }) => ({ weight, batchSize })),
    'checksum of the data': dataChecksum(sets),
    'checksum of the initial model': config.initialModel && checksumOf(...start.weights),
  };
  const state: Checkpoint =
    existsSync(checkpointFile) && !session.force
      ? readCheckpoint(checkpointFile, parameters, identity)
      : {
          ...{ identity, history: [], drawn: sets.map(() => 0) },
          ...{ weights: copies(), averaged: copies(), best: copies(), momentum: zeros(), variance: zeros() },
          selfEnergies: await fittedSelfEnergies(start, sets, config, { space, engine }),
        };
  const { history } = state;
  const model = { ...start, selfEnergies: state.selfEnergies, weights: state.best };
  const potential = await Potential.create(model, space, engine);
  const [sampler, gradients] = [new Sampler(sets, config, state.drawn), zeros()];
  const outOfPatience = (): boolean =>
    history.length > 0 && history.length - 1 - history.indexOf(bestOf(history)) >= (config.patience ?? Infinity);

  let [step, lossSum] = [history.at(-1)?.step ?? 0, 0];
  if (step > 0) {
    session.onNotice?.(`Continuing from step ${step} of ${checkpointFile}.`);
    writeModelFile(modelFile, model);
  }
  while (step < config.steps && !outOfPatience()) {
    onProgress?.(step, config.steps);
    step++;
    const [learningRate, batch] = [learningRateAt(config, step), sampler.batch(step)];
    const settings = { ...config, loss: weightsAt(config, learningRate), seed: mixSeeds(config.seed, -2, step) };
    const loss = batchGradient(potential, state.weights, batch, settings, gradients);
    if (!Number.isFinite(loss)) throw divergence(step, loss, history, modelFile);
    update(potential.backend, parameters, state, gradients, config, step);
    lossSum += loss;
    // Lets signals and the progress bar through.
    await setImmediate();
    if (step % config.validateEvery !== 0 && step < config.steps) continue;

    const trainingLoss = lossSum / (step - (history.at(-1)?.step ?? 0));
    const entry = {
      step,
      ...{ learningRate, trainingLoss },
      batchRmse: config.curveFile
        ? validate(potential, state.averaged, [{ validation: batch, weight: 1 }], config).rmse
        : undefined,
      ...validate(potential, state.averaged, sets, config),
    };
    if (!(entry.validationLoss < DIVERGED * (history.at(0)?.validationLoss ?? Infinity)))
      throw divergence(step, entry.validationLoss, history, modelFile);
    history.push(entry);
    lossSum = 0;
    if (bestOf(history) === entry) state.best.forEach((values, p) => values.set(state.averaged[p]));
    writeCheckpoint(checkpointFile, parameters, state);
    if (bestOf(history) === entry) writeModelFile(modelFile, model);
    session.onValidation?.(history);
  }
  onProgress?.(config.steps, config.steps);
  if (step < config.steps)
    session.onNotice?.(
      `Stopped early at step ${step}: the validation loss was lowest at step ${bestOf(history).step}.`,
    );
  const [speciesOf, best] = [speciesTable(model.elements), bestOf(history)];
  return {
    ...{
      modelFile,
      history,
      architecture: model.model.architecture,
      bestStep: best.step,
      validationLoss: best.validationLoss,
    },
    parameterCount: model.weights.reduce((sum, { length }) => sum + length, 0),
    zeroOf: ({ system }) => system.numbers.reduce((sum, number) => sum + model.selfEnergies[speciesOf[number]], 0),
    predict: (examples, use) => predict(potential, model.weights, examples, use),
  };
}
