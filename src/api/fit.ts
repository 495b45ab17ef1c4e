import { basename, dirname, join, resolve } from 'node:path';
import { AREA, parseTerm, termValue } from '../analysis/lie.js';
import { metricIntervals, metricsOf, regress, type Compound } from '../analysis/regression.js';
import { mean } from '../analysis/statistics.js';
import { InputError, listInWords } from '../core/errors.js';
import { parseExperiment, type ExperimentOptions } from '../parsers/experiment.js';
import { splitName } from '../parsers/formats.js';
import { readText } from '../parsers/text.js';
import { createLog, type Log, type Observer } from '../pipeline/observer.js';
import { COEFFICIENTS_FILE, writeFit, type FitSummary } from '../report/fit-report.js';
import { COEFFICIENTS_FORMAT_VERSION } from '../report/presets.js';
import { openRun, type StoredRun } from '../report/run-folder.js';

export interface FitOptions extends ExperimentOptions, Observer {
  /** The folders of runs, or CSV files of energies. Each is named for its compound, or lies in a folder that is. */
  readonly runs: readonly string[];
  /** A table of names and measured values. */
  readonly experiment: string;
  /** Such as ani2x, sd_ani2x or area. By default each model that all runs have. */
  readonly terms?: readonly string[];
  /** The folder for the results; by default deepqm-fit. */
  readonly output?: string;
}

export interface FitResult extends FitSummary {
  /** What to give as a preset. */
  readonly coefficientsFile: string;
}

/** The runs of each measured compound. Several of one compound are replicas. */
function matchRuns(
  paths: readonly string[],
  measured: ReadonlyMap<string, number>,
  file: string,
  log: Log,
): Map<string, StoredRun[]> {
  const names = [...measured.keys()];
  const lookUp = (text: string): string | undefined =>
    measured.has(text) ? text : names.find((name) => name.normalize().toLowerCase() === text.normalize().toLowerCase());
  const matched = new Map<string, StoredRun[]>();
  for (const path of new Set(paths)) {
    const [run, full] = [openRun(path), resolve(path)];
    const [name, other] = new Set(
      [basename(full), splitName(full).stem, basename(dirname(full))].flatMap((text) => lookUp(text) ?? []),
    );
    if (other) log.warn(`${path} is taken as ${name}, but is also named like ${other}. If it is that, rename it.`);
    if (name) matched.set(name, [...(matched.get(name) ?? []), run]);
    else log.note(`${path} is left out: ${file} has no value under its name.`);
  }
  const idle = names.filter((name) => !matched.has(name));
  if (idle.length > 0)
    log.note(
      `There is no run for ${listInWords(idle.length > 10 ? [...idle.slice(0, 10), `${idle.length - 10} more`] : idle)}.`,
    );
  if (matched.size === 0)
    throw new InputError(`No run is named like a compound of ${file}. Name each run's folder as the table does.`);
  return matched;
}

/** The value of each term, averaged over a compound's replicas. */
export function meanTerms(replicas: readonly StoredRun[], terms: readonly string[]): number[] {
  const values = replicas.map((run) => {
    const samples = run.samples(terms);
    return terms.map((term) => termValue(samples, term, run.firstFrame));
  });
  return terms.map((_, t) => mean(Float64Array.from(values, (each) => each[t])));
}

export function fitCompounds(
  compounds: readonly (Compound & { name: string })[],
  terms: readonly string[],
  { warnings, notices }: Pick<Log, 'warnings' | 'notices'>,
): FitSummary {
  const { coefficients, errors, fitted, leftOut } = regress(compounds);
  const against = (predicted: readonly number[]): [number, number][] =>
    compounds.map((compound, i) => [predicted[i], compound.experiment]);
  const leaveOneOut = metricsOf(against(leftOut));
  const byTerm = (values: readonly number[]): Record<string, number> =>
    Object.fromEntries(terms.map((term, t) => [term, values[t + 1]]));
  return {
    formatVersion: COEFFICIENTS_FORMAT_VERSION,
    gamma: coefficients[0],
    weights: byTerm(coefficients),
    fitError: {
      mae: leaveOneOut.mae,
      rmse: leaveOneOut.rmse,
      basis: `leave-one-out over ${compounds.length} compounds`,
    },
    standardErrors: { gamma: errors[0], weights: byTerm(errors) },
    training: metricsOf(against(fitted)),
    leaveOneOut,
    leaveOneOutIntervals: metricIntervals(against(leftOut)),
    compounds: compounds.map((compound, i) => ({ ...compound, fitted: fitted[i], leftOut: leftOut[i] })),
    warnings,
    notices,
  };
}

/** Fits ΔG = γ + Σ weight·term to experiment, and writes a coefficient file, the predictions and a report. */
export function fit(options: FitOptions): FitResult {
  const log = createLog(options);
  const { experiment, output = 'deepqm-fit' } = options;
  const measured = parseExperiment(readText(experiment), experiment, options, log.note);
  const matched = matchRuns(options.runs, measured, experiment, log);
  const runs = [...matched.values()].flat();
  if (new Set(runs.map(({ summary }) => summary?.solventTerms === undefined)).size > 1) {
    throw new InputError(
      'Some of the runs include solvent legs and some do not, so their energies are not alike. Fit one kind.',
    );
  }
  const terms =
    options.terms?.map((term) => term.replace('diff_', '')) ??
    runs[0].models.filter((model) => runs.every(({ models }) => models.includes(model)));
  if (terms.every((term) => parseTerm(term).column === AREA))
    throw new InputError('The fit needs the energy of at least one model that all runs have. Name it with --terms.');
  const doubtful = runs.filter(({ summary }) => summary?.warnings.length).map(({ path }) => path);
  if (doubtful.length > 0)
    log.warn(`${doubtful.length} of the runs had warnings of their own; the first is ${doubtful[0]}.`);

  const compounds = Array.from(matched, ([name, replicas]) => ({
    name,
    experiment: measured.get(name) ?? NaN,
    terms: meanTerms(replicas, terms),
  }));
  const summary = fitCompounds(compounds, terms, log);
  writeFit(summary, output);
  return { ...summary, coefficientsFile: join(output, COEFFICIENTS_FILE) };
}
