// What `fit` writes: the coefficient file, the predictions, and a report.
import { join } from 'node:path';
import type { Formula } from '../analysis/lie.js';
import type { Metrics } from '../analysis/regression.js';
import { makeFolder, writeAtomically } from '../core/files.js';
import { writeCsv } from '../parsers/table.js';
import { figure, markup, messages, page, section, signed, table } from './html.js';
import { formulaInWords } from './methods.js';
import { parityPlot } from './plots.js';
import type { FitError } from './presets.js';
import { writeJson } from './stored.js';

export const COEFFICIENTS_FILE = 'coefficients.json';
export const FIT_FILES = { table: 'predictions.csv', plot: 'predictions.svg', page: 'fit.html' };

/** The content of the coefficient file. Energies are in kcal/mol. */
export interface FitSummary extends Formula {
  readonly formatVersion: number;
  readonly fitError: FitError;
  /** Over bootstrap samples of the compounds. */
  readonly standardErrors: Formula;
  readonly training: Metrics;
  readonly leaveOneOut: Metrics;
  /** 95% bootstrap intervals. */
  readonly leaveOneOutIntervals: Readonly<Record<keyof Metrics, readonly [number, number] | null>>;
  /** `terms` are in the order of `weights`, and `leftOut` is the prediction of a fit without the compound. */
  readonly compounds: readonly {
    readonly name: string;
    readonly terms: readonly number[];
    readonly experiment: number;
    readonly fitted: number;
    readonly leftOut: number;
  }[];
  readonly warnings: readonly string[];
  readonly notices: readonly string[];
}

export const METRICS = [
  ['mae', 'MAE (kcal/mol)'],
  ['rmse', 'RMSE (kcal/mol)'],
  ['r', 'Pearson R'],
  ['tau', 'Kendall τ'],
] as const;

function fitPage(fit: FitSummary, plot: string): string {
  const { gamma, weights, standardErrors, training, leaveOneOut, leaveOneOutIntervals, compounds } = fit;
  const metrics = METRICS.map(([key, name]) => [
    name,
    ...[training[key], leaveOneOut[key]].map((value) => (value === null ? '–' : signed(value))),
    leaveOneOutIntervals[key]?.map((end) => signed(end)).join(' to '),
  ]);
  const coefficients = [
    ...Object.entries(weights).map(([term, weight]) => [term, weight, standardErrors.weights[term]] as const),
    ['γ', gamma, standardErrors.gamma] as const,
  ];
  const worstFirst = compounds.toSorted(
    (a, b) => Math.abs(b.leftOut - b.experiment) - Math.abs(a.leftOut - a.experiment),
  );
  return page('Fit to experiment: deepqm-ts', [
    markup`<header><h1>Fit to ${compounds.length} compounds</h1><p class="result">MAE = ${signed(leaveOneOut.mae)} <small>kcal/mol, leaving one out</small></p><p>${formulaInWords(fit)}</p></header>`,
    messages('Warnings', 'warnings', fit.warnings),
    section(
      'Predicted against experimental',
      markup`<div class="columns">${figure('predictions', plot, 'Each compound is predicted by a fit without it. Dashed lines are 1 kcal/mol off.')}<div>${[
        table(['', 'Fitted', 'Left out', '95% interval'], metrics),
        table(
          ['Term', 'Weight', 'Bootstrap error'],
          coefficients.map(([term, weight, error]) => [term, signed(weight, 4), signed(error, 4)]),
        ),
      ]}</div></div>`,
    ),
    section(
      'Compounds, worst first (kcal/mol)',
      table(
        ['Name', 'Experiment', 'Fitted', 'Left out', 'Error'],
        worstFirst.map(({ name, experiment, fitted, leftOut }) => [
          name,
          ...[experiment, fitted, leftOut, leftOut - experiment].map((value) => signed(value)),
        ]),
      ),
    ),
    messages('Notes', 'notices', fit.notices),
  ]);
}

export function writeFit(fit: FitSummary, output: string): void {
  const plot = parityPlot(
    fit.compounds.map(({ experiment, leftOut }) => [experiment, leftOut]),
    'Predicted ΔG (kcal/mol)',
  );
  const rows = fit.compounds.map(({ name, experiment, fitted, leftOut, terms }) => [
    name,
    ...[experiment, fitted, leftOut, ...terms].map((value) => Number(value.toFixed(6))),
  ]);
  makeFolder(output);
  writeJson(join(output, COEFFICIENTS_FILE), fit);
  writeCsv(join(output, FIT_FILES.table), [
    ['name', 'experiment', 'fitted', 'left_out', ...Object.keys(fit.weights)],
    ...rows,
  ]);
  writeAtomically(join(output, FIT_FILES.plot), plot);
  writeAtomically(join(output, FIT_FILES.page), fitPage(fit, plot));
}
