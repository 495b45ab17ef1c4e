// The work behind `train`, apart so that other commands do not load it.
import { basename, join, resolve } from 'node:path';
import { InputError } from '../core/errors.js';
import { makeFolder, readBytes, writeAtomically } from '../core/files.js';
import { withLock } from '../core/lock.js';
import { writeCsv } from '../parsers/table.js';
import { createLog, type Log } from '../pipeline/observer.js';
import {
  PLOTTED,
  errorRows,
  TRAINING_FORMAT_VERSION,
  writeCurves,
  writeTrainingReport,
} from '../report/training-report.js';
import { PARTS, readTrials, type TrainingConfig, type Trial } from '../training/config.js';
import { DataLoader, type DataSet } from '../training/data.js';
import { ErrorTally } from '../training/metrics.js';
import { Divergence, trainModel } from '../training/trained.js';
import type { TrainOptions, TrainResult } from './train.js';

async function trainOne(
  config: TrainingConfig,
  sets: readonly DataSet[],
  options: TrainOptions,
  log: Log,
): Promise<TrainResult> {
  const trained = await trainModel(config, sets, {
    ...options,
    onValidation: (history) => writeCurves(history, config),
  });
  const { modelFile, architecture, parameterCount, history, bestStep, validationLoss, hyperparameters, predict } =
    trained;
  const all = new ErrorTally(trained.zeroOf);
  const tested = sets.map((set) => {
    const [own, fitted] = [new ErrorTally(), new ErrorTally()];
    predict(set.test, (...result) => [all, own].forEach((tally) => tally.add(...result)));
    // A kernel model fits its points almost exactly, so its training error shows how well the solution holds.
    if (hyperparameters) predict([...set.training, ...set.validation], (...result) => fitted.add(...result));
    return {
      name: set.name,
      sizes: PARTS.map((part) => set[part].length),
      test: own.errors(),
      training: hyperparameters && fitted.errors(),
    };
  });
  const summary = {
    ...{ formatVersion: TRAINING_FORMAT_VERSION, modelFile, architecture, parameterCount, hyperparameters },
    ...{
      steps: history.at(-1)?.step,
      bestStep,
      validationLoss,
      test: all.errors(),
      sets: tested,
      warnings: log.warnings,
    },
  };
  writeTrainingReport(summary, trained, new Map(PLOTTED.map((measure) => [measure, all.points(measure)])), config);
  return { ...summary, output: config.output, table: errorRows(summary) };
}

function writeGrid(file: string, trials: readonly Trial[], results: readonly (TrainResult | undefined)[]): void {
  const rows = results.map((result, i) => [
    i + 1,
    ...Object.values(trials[i].choice).map((value) =>
      typeof value === 'number' || typeof value === 'string' ? value : JSON.stringify(value),
    ),
    ...[result ? 'done' : 'diverged', result?.bestStep, result?.validationLoss ?? undefined],
  ]);
  const header = ['trial', ...Object.keys(trials[0].choice), 'status', 'best_step', 'validation_loss'];
  writeCsv(file, [header, ...rows]);
}

export async function trainTrials(options: TrainOptions): Promise<TrainResult> {
  const log = createLog(options);
  const [trials, loader] = [readTrials(options.config, log.note), new DataLoader(log.warn)];
  const output = resolve(options.output ?? trials[0].config.output);
  const attempt = async (config: TrainingConfig): Promise<TrainResult> => {
    const sets = await loader.load(config);
    return withLock(join(config.output, 'training'), () => trainOne(config, sets, options, log));
  };
  const keys = Object.keys(trials[0].choice);
  if (keys.length === 0) return attempt({ ...trials[0].config, output });

  if (
    keys.some((key) => /^(loss|data|seed)\b/.test(key)) ||
    new Set(trials.map(({ config }) => /krr|sgdml/.exec(config.model?.architecture ?? '')?.[0])).size > 1
  )
    log.warn(
      'The grid varies the loss, the data, the seed or the kind of model, so its validation losses are not alike. Compare the errors.',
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
    .sort((a, b) => (a.validationLoss ?? Infinity) - (b.validationLoss ?? Infinity))
    .at(0);
  if (!best) throw new InputError(`Every trial of ${options.config} diverged. Lower learningRate.start.`);
  const modelFile = join(output, basename(best.modelFile));
  writeAtomically(modelFile, readBytes(best.modelFile));
  return { ...best, modelFile, warnings: log.warnings };
}
