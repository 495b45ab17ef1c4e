// What `train` writes beside the model: loss curves, errors, parity plots and a page with all of them.
import { join } from 'node:path';
import { writeAtomically } from '../core/files.js';
import { writeCsv } from '../parsers/table.js';
import type { Validation } from '../training/checkpoint.js';
import type { TrainingConfig } from '../training/config.js';
import { weightsAt } from '../training/loss.js';
import type { ErrorTable, Measure, Point } from '../training/metrics.js';
import type { Trained } from '../training/trained.js';
import { axis, BLUE, draw, FULL_WIDTH, HALF_WIDTH, HEIGHT, INK, legend, line, ORANGE, squareRange } from './chart.js';
import { figure, markup, messages, page, section, table } from './html.js';
import { writeJson } from './stored.js';

export const TRAINING_FORMAT_VERSION = 1;

/** The content of training.json. */
export interface TrainingSummary {
  readonly formatVersion: number;
  readonly modelFile: string;
  readonly architecture: string;
  readonly parameterCount: number;
  /** For a network: how many steps were taken, and which one gave the model. */
  readonly steps?: number;
  readonly bestStep?: number;
  /** For a kernel model. */
  readonly hyperparameters?: { readonly sigma: number; readonly lambda: number };
  /** Null if nothing was set aside for validation. */
  readonly validationLoss: number | null;
  /** Over all test structures. */
  readonly test: ErrorTable;
  /** Each data set's numbers of training, validation and test structures, and its own test errors. */
  readonly sets: readonly { name: string; sizes: readonly number[]; test: ErrorTable; training?: ErrorTable }[];
  readonly warnings: readonly string[];
}

const LABELS: Record<Measure, string> = {
  energy: 'Energy (eV)',
  energyPerAtom: 'Energy (eV/atom)',
  forces: 'Force component (eV/Å)',
  atomicEnergies: 'Atomic energy (eV)',
  atomicChanges: 'Change in atomic energy (eV)',
  interaction: 'Interaction energy (eV)',
};
export const PLOTTED: readonly Measure[] = ['energy', 'forces', 'atomicChanges', 'interaction'];

const brief = (value: number): number => Number(value.toPrecision(6));

function lossPlot(history: readonly Validation[]): string {
  const curve = (key: 'trainingLoss' | 'validationLoss', color: string, name: string): object => ({
    ...line(
      history.map((entry) => [entry.step, entry[key]]),
      color,
      {},
      name,
    ),
    symbol: history.length < 30 ? 'circle' : 'none',
  });
  return draw(FULL_WIDTH, HEIGHT, {
    xAxis: axis('Step', 32, { min: 0 }),
    yAxis: axis('Loss', 54, { type: 'log' }),
    legend: legend(['training', 'validation']),
    series: [curve('trainingLoss', BLUE, 'training'), curve('validationLoss', ORANGE, 'validation')],
  });
}

function labelParityPlot(points: readonly Point[], label: string): string {
  const range = squareRange(points);
  return draw(HALF_WIDTH, HALF_WIDTH - 4, {
    xAxis: axis(`${label}: label`, 32, range),
    yAxis: axis('Prediction', 46, range),
    series: [
      line(
        [range.min, range.max].map((x) => [x, x]),
        INK,
        { width: 1 },
      ),
      { type: 'scatter', data: points, symbolSize: 4, itemStyle: { color: BLUE, opacity: 0.5 } },
    ],
  });
}

/** In the columns of DeePMD-kit's lcurve.out. */
function deepmdCurve(history: readonly Validation[], config: TrainingConfig): string {
  const rows = history.map(({ step, learningRate, rmse, batchRmse = {} }) => {
    const weights = weightsAt(config, learningRate);
    const total = ({ energy = 0, energyPerAtom = 0, forces = 0 }: Partial<Record<string, number>>): number =>
      Math.sqrt(weights.energy * energy * energyPerAtom + weights.forces * forces ** 2);
    const values = [
      total(rmse),
      total(batchRmse),
      ...['energyPerAtom', 'forces'].flatMap((key) => [rmse[key], batchRmse[key]]),
      learningRate,
    ];
    return `${String(step).padStart(7)}${values.map((value) => (value?.toExponential(2) ?? 'nan').padStart(12)).join('')}\n`;
  });
  const names = ['rmse_val', 'rmse_trn', 'rmse_e_val', 'rmse_e_trn', 'rmse_f_val', 'rmse_f_trn', 'lr'];
  return `#  step${names.map((name) => name.padStart(12)).join('')}\n${rows.join('')}`;
}

export function writeCurves(history: readonly Validation[], config: TrainingConfig): void {
  const { output, curveFile } = config;
  if (curveFile) writeAtomically(join(output, curveFile), deepmdCurve(history, config));
  const measures = Object.keys(history[0].rmse);
  const header = [
    'step',
    'learning_rate',
    'training_loss',
    'validation_loss',
    ...measures.map((name) => `rmse_${name}`),
  ];
  const rows = history.map(({ step, learningRate, trainingLoss, validationLoss, rmse }) => [
    step,
    ...[learningRate, trainingLoss, validationLoss, ...Object.values(rmse)].map(brief),
  ]);
  writeCsv(join(output, 'loss.csv'), [header, ...rows]);
}

/** A header, and a row for each data set and quantity. */
export function errorRows({ sets }: Pick<TrainingSummary, 'sets'>): string[][] {
  const rowsOf = (name: string, errors: ErrorTable = {}): string[][] =>
    Object.entries(errors).map(([measure, { mae, rmse }]) => [
      name,
      LABELS[measure as Measure],
      mae.toPrecision(3),
      rmse.toPrecision(3),
    ]);
  return [
    ['Test set', 'Quantity', 'MAE', 'RMSE'],
    ...sets.flatMap(({ name, test, training }) => [
      ...rowsOf(name, test),
      ...rowsOf(`${name}, as trained on`, training),
    ]),
  ];
}

export function writeTrainingReport(
  summary: TrainingSummary,
  { history, candidates }: Pick<Trained, 'history' | 'candidates'>,
  parity: ReadonlyMap<Measure, readonly Point[]>,
  config: TrainingConfig,
): void {
  const { output } = config;
  const saved = (name: string, svg: string, caption: string): ReturnType<typeof figure> => {
    writeAtomically(join(output, `${name}.svg`), svg);
    return figure(name, svg, caption);
  };
  const plots = [...parity].flatMap(([measure, points]) => {
    const caption = measure === 'energy' ? 'Energies, less a constant for each formula.' : `${LABELS[measure]}.`;
    return points.length > 0 ? saved(`parity-${measure}`, labelParityPlot(points, LABELS[measure]), caption) : [];
  });
  const [header, ...rows] = errorRows(summary);
  const { architecture, parameterCount, bestStep, steps, hyperparameters, modelFile, sets, warnings } = summary;
  const origin = hyperparameters
    ? `with σ = ${brief(hyperparameters.sigma)} and λ = ${brief(hyperparameters.lambda)}`
    : `from step ${bestStep} of ${steps}`;
  const body = [
    markup`<header><h1>Training</h1><p class="result">${architecture} <small>${parameterCount} weights, ${origin}</small></p><p>${modelFile}</p></header>`,
    messages('Warnings', 'warnings', warnings),
    history.length > 0 &&
      section(
        'Loss',
        saved(
          'loss',
          lossPlot(history),
          `Validation uses the running average of the weights${config.loss.start ? ', and the final prefactors of the loss' : ''}.`,
        ),
      ),
    rows.length > 0 && section('Test errors', table(header, rows), markup`<div class="columns">${plots}</div>`),
    section(
      'Structures',
      table(
        ['Data set', 'Training', 'Validation', 'Test'],
        sets.map(({ name, sizes }) => [name, ...sizes]),
      ),
    ),
  ];
  if (history.length > 0) writeCurves(history, config);
  const tried = candidates?.map(({ sigma, lambda, error }) => [
    sigma,
    lambda,
    Number.isFinite(error) ? brief(error) : undefined,
  ]);
  if (tried) writeCsv(join(output, 'search.csv'), [['sigma', 'lambda', 'validation_rmse'], ...tried]);
  writeJson(join(output, 'training.json'), summary);
  writeAtomically(join(output, 'training.html'), page('Training: deepqm-ts', body));
}
