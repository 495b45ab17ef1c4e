// The commands that work on stored results.
import type { Argv } from 'yargs';
import { estimators, fit, report, type FitResult } from '../index.js';
import { numberOption, textOption, outputOption } from './arguments.js';
import { formatTable } from './table.js';
import { observed } from './terminal.js';

const paths = (describe: string): { type: 'string'; array: true; demandOption: true; describe: string } => ({
  type: 'string',
  array: true,
  demandOption: true,
  describe,
});

export function estimatorsCommand(parser: Argv): void {
  parser.command(
    'estimators <files..>',
    'AVG, EXP, nc-EXP and cu-EXP in kcal/mol, as CSV',
    (command) => command.positional('files', paths('CSV files of energies, or folders')),
    async ({ files }) =>
      void process.stdout.write((await observed((observer) => estimators({ files, ...observer }))).csv),
  );
}

function formatFit({
  gamma,
  weights,
  standardErrors,
  training,
  leaveOneOut,
  leaveOneOutIntervals,
  compounds,
}: FitResult): string {
  const coefficients = Object.entries(weights).map(([term, weight]) => [
    term,
    weight.toFixed(6),
    standardErrors.weights[term].toFixed(6),
  ]);
  const names = { mae: 'MAE', rmse: 'RMSE', r: 'R', tau: 'Kendall τ' };
  const metrics = (Object.keys(names) as (keyof typeof names)[]).map((key) => [
    names[key],
    ...[training[key], leaveOneOut[key]].map((value) => value?.toFixed(3) ?? 'none'),
    leaveOneOutIntervals[key]?.map((end) => end.toFixed(3)).join(' to ') ?? '',
  ]);
  return [
    formatTable([
      ['Term', 'Weight', 'Bootstrap error'],
      ...coefficients,
      ['γ', gamma.toFixed(6), standardErrors.gamma.toFixed(6)],
    ]),
    formatTable([[`${compounds.length} compounds`, 'Fitted', 'Leave-one-out', '95% interval'], ...metrics]),
  ].join('\n\n');
}

export function fitCommand(parser: Argv): void {
  parser.command(
    'fit <runs..>',
    'Fit the coefficients to experimental values',
    (command) =>
      command.positional('runs', paths('Folders of runs, or CSV files, named for their compounds')).options({
        experiment: { ...textOption('--experiment', 'A table of names with ΔG, Ki, Kd or IC50'), demandOption: true },
        terms: {
          type: 'string',
          array: true,
          describe: 'Such as ani2x, dftd3, sd_ani2x, var_ani2x or area (default: each model)',
        },
        unit: textOption('--unit', 'The unit of values that state none'),
        temperature: numberOption('--temperature', 'In K, for concentrations (default: 298.15)'),
        output: outputOption('Folder for the results (default: deepqm-fit)'),
      }),
    async (args) => {
      const result = await observed((observer) => fit({ ...args, ...observer }));
      console.log(formatFit(result));
      console.error(`Use the fit with --preset ${result.coefficientsFile}`);
    },
  );
}

export function reportCommand(parser: Argv): void {
  parser.command(
    'report <runs..>',
    'Write the report of a run again, or combine replicas',
    (command) =>
      command.positional('runs', paths('The folders of runs')).options({
        output: outputOption("Folder for the report (default: the run's own, or deepqm-replicas)"),
      }),
    ({ runs, output }) => {
      const { file, combined } = report({ runs, output });
      if (combined) {
        const [mean, sem, between, low, high] = [
          combined.mean,
          combined.sem,
          combined.semBetween,
          ...combined.interval,
        ].map((value) => value.toFixed(2));
        console.log(
          `ΔG = ${mean} ± ${sem} kcal/mol from ${runs.length} replicas (error between them ${between}; 95% interval ${low} to ${high})`,
        );
      }
      console.log(file);
    },
  );
}
