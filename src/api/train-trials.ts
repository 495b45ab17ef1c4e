// The work behind `train`, apart so that other commands do not load it.
import { basename, join, resolve } from 'node:path';
import { speciesTable } from '../calculators/networks/network.js';
import { InputError } from '../core/errors.js';
import { makeFolder, readBytes, writeAtomically } from '../core/files.js';
import { withLock } from '../core/lock.js';
import { chooseEngine } from '../kernels/engines/index.js';
import { useHugePages } from '../kernels/engines/native.js';
import { createKernelSpace } from '../kernels/wasm.js';
import { writeCsv } from '../parsers/table.js';
import { createLog, type Log } from '../pipeline/observer.js';
import {
  PLOTTED,
  testErrorRows,
  TRAINING_FORMAT_VERSION,
  writeLossTable,
  writeTrainingReport,
} from '../report/training-report.js';
import { PARTS, readTrials, type TrainingConfig, type Trial } from '../training/config.js';
import { DataLoader, type DataSet } from '../training/data.js';
import { predict } from '../training/gradient.js';
import { ErrorTally } from '../training/metrics.js';
import { Divergence, trainNetwork } from '../training/trainer.js';
import type { TrainOptions, TrainResult } from './train.js';

async function trainOne(
  config: TrainingConfig,
  sets: readonly DataSet[],
  options: TrainOptions,
  log: Log,
): Promise<TrainResult> {
  const { output } = config;
  const [engine, space] = [chooseEngine(options), createKernelSpace()];
  if (engine.name === 'native') useHugePages(space);
  const { model, modelFile, potential, history, best } = await trainNetwork(config, sets, {
    ...{ ...options, engine, space },
    onValidation: (sofar) => writeLossTable(sofar, output),
  });

  const speciesOf = speciesTable(model.elements);
  const all = new ErrorTally(({ system }) =>
    system.numbers.reduce((sum, z) => sum + model.selfEnergies[speciesOf[z]], 0),
  );
  const tested = sets.map((set) => {
    const own = new ErrorTally();
    predict(potential, model.weights, set.test, (...result) => [all, own].forEach((tally) => tally.add(...result)));
    return { name: set.name, sizes: PARTS.map((part) => set[part].length), test: own.errors() };
  });
  const summary = {
    ...{ formatVersion: TRAINING_FORMAT_VERSION, modelFile, architecture: model.model.architecture },
    parameterCount: model.weights.reduce((sum, { length }) => sum + length, 0),
    ...{ steps: history[history.length - 1].step, bestStep: best.step, validationLoss: best.validationLoss },
    ...{ test: all.errors(), sets: tested, warnings: log.warnings },
  };
  writeTrainingReport(summary, history, new Map(PLOTTED.map((measure) => [measure, all.points(measure)])), output);
  return { ...summary, output, table: testErrorRows(summary) };
}

function writeGrid(file: string, trials: readonly Trial[], results: readonly (TrainResult | undefined)[]): void {
  const rows = results.map((result, i) => [
    i + 1,
    ...Object.values(trials[i].choice).map((value) =>
      typeof value === 'number' || typeof value === 'string' ? value : JSON.stringify(value),
    ),
    ...[result ? 'done' : 'diverged', result?.bestStep, result?.validationLoss],
  ]);
  const header = ['trial', ...Object.keys(trials[0].choice), 'status', 'best_step', 'validation_loss'];
  writeCsv(file, [header, ...rows]);
}

export async function trainTrials(options: TrainOptions): Promise<TrainResult> {
  const log = createLog(options);
  const [trials, loader] = [readTrials(options.config), new DataLoader(log.warn)];
  const output = resolve(options.output ?? trials[0].config.output);
  const attempt = async (config: TrainingConfig): Promise<TrainResult> => {
    const sets = await loader.load(config);
    return withLock(join(config.output, 'training'), () => trainOne(config, sets, options, log));
  };
  const keys = Object.keys(trials[0].choice);
  if (keys.length === 0) return attempt({ ...trials[0].config, output });

  if (keys.some((key) => /^(loss|data|seed)\b/.test(key)))
    log.warn(
      'The grid varies the loss, the data or the seed, so its validation losses are not alike. Compare loss.csv.',
    );
  makeFolder(output);
  const results: (TrainResult | undefined)[] = [];
  for (const [i, { config, choice }] of trials.entries()) {
    log.note(`Trial ${i + 1} of ${trials.length}: ${JSON.stringify(choice)}`);
    try {
      results.push(await attempt({ ...config, output: join(output, `trial-${i + 1}`) }));
    } catch (error) {
      if (!(error instanceof Divergence)) throw error;
      log.warn(`Trial ${i + 1}: ${error.message}`);
      results.push(undefined);
    }
    writeGrid(join(output, 'grid.csv'), trials, results);
  }
  const best = results
    .flatMap((result) => result ?? [])
    .sort((a, b) => a.validationLoss - b.validationLoss)
    .at(0);
  if (!best) throw new InputError(`Every trial of ${options.config} diverged. Lower learningRate.start.`);
  const modelFile = join(output, basename(best.modelFile));
  writeAtomically(modelFile, readBytes(best.modelFile));
  return { ...best, modelFile, warnings: log.warnings };
}
