import {
  DEFAULT_PRESET,
  FITTED_DISPERSION,
  FITTED_POTENTIAL,
  freeEnergies,
  presetCoefficients,
  type Coefficients,
} from '../analysis/lie.js';
import { estimate, mean, type Estimate } from '../analysis/statistics.js';
import { InputError } from '../core/errors.js';
import { writeAtomically } from '../core/files.js';
import { createLog, type Observer } from '../pipeline/observer.js';
import { formatSummary, type SummaryContent } from '../report/summary-dat.js';
import { interactionsKcal, readEnergyTable } from './energy-table.js';
import { mismatchWarning } from './preset-check.js';

/** Give a preset or coefficients. A coefficient that is left out is that of binding-ani. */
export interface LieOptions extends Partial<Coefficients>, Observer {
  /** The CSV of a grouped mode, or the energies.csv of a run. */
  readonly csv: string;
  /** The model that β weighs; by default ani2x. */
  readonly model?: string;
  readonly preset?: string;
  /** The free ligand's interaction with its solvent: a number in kcal/mol, or that leg's CSV. */
  readonly solventFree?: number | string;
  /** The same for the bound ligand. */
  readonly solventBound?: number | string;
  /** Where to write the summary. Without it, nothing is written. */
  readonly summaryFile?: string;
}

export interface LieResult {
  /** In kcal/mol. `sd` and `sem` come from the frames of `csv` alone, not from the solvent legs. */
  readonly deltaG: Estimate;
  readonly coefficients: Coefficients;
  /** Each model's interaction energy in kcal/mol. */
  readonly terms: Readonly<Record<string, Estimate>>;
  readonly frameCount: number;
  readonly warnings: readonly string[];
  /** The content of Summary.dat. */
  readonly text: string;
}

function chooseCoefficients({ preset, alpha, beta, gamma, onNotice }: LieOptions): Coefficients {
  const typed = [alpha, beta, gamma].filter((value) => value !== undefined);
  if (preset !== undefined && typed.length > 0)
    throw new InputError('Give either a preset or the coefficients α, β and γ, not both.');
  if (!typed.every(Number.isFinite)) throw new InputError('The coefficients α, β and γ must be numbers.');
  const defaults = presetCoefficients(preset ?? DEFAULT_PRESET);
  const chosen = { alpha: alpha ?? defaults.alpha, beta: beta ?? defaults.beta, gamma: gamma ?? defaults.gamma };
  if (preset === undefined && typed.length < 3) {
    onNotice?.(
      `Using α = ${chosen.alpha}, β = ${chosen.beta} and γ = ${chosen.gamma}; what was not given is from ${DEFAULT_PRESET}.`,
    );
  }
  return chosen;
}

/** One pair of typed numbers for all models, or each model's own averages from the legs' files. */
function solventTerms(
  { solventFree: free, solventBound: bound }: LieOptions,
  models: readonly string[],
): NonNullable<SummaryContent['solventTerms']> {
  if (free === undefined && bound === undefined) return [];
  if (typeof free === 'number' && typeof bound === 'number' && Number.isFinite(bound - free)) return [{ free, bound }];
  if (typeof free !== 'string' || typeof bound !== 'string') {
    throw new InputError(
      'The solvent terms come as a pair: give -ls_in_ls and -ls_in_pls, both as numbers in kcal/mol or both as CSV files.',
    );
  }
  const legs = [free, bound].map(readEnergyTable);
  return models.map((model) => ({
    model,
    free: mean(interactionsKcal(legs[0], model)),
    bound: mean(interactionsKcal(legs[1], model)),
  }));
}

/** The free energy from a table of interaction energies. */
export function lie(options: LieOptions): LieResult {
  const { warnings, warn } = createLog(options);
  const coefficients = chooseCoefficients(options);
  const { alpha, beta, gamma } = coefficients;
  const table = readEnergyTable(options.csv);
  const weighted = [
    ...(alpha === 0 ? [] : [{ model: FITTED_DISPERSION, weight: alpha }]),
    { model: options.model ?? FITTED_POTENTIAL, weight: beta },
  ];
  const models = weighted.map(({ model }) => model);
  const mismatch = options.beta === undefined && mismatchWarning(options.preset ?? DEFAULT_PRESET, models);
  if (mismatch) warn(mismatch);

  const solvent = solventTerms(options, models);
  const lieTerms = weighted.map(({ model, weight }) => {
    const legs = solvent.find((term) => (term.model ?? model) === model);
    return {
      weight,
      energiesKcal: interactionsKcal(table, model),
      solventShiftKcal: legs ? legs.bound - legs.free : 0,
    };
  });
  const terms = models.map((model, m) => [model, estimate(lieTerms[m].energiesKcal)] as const);
  const deltaG = estimate(freeEnergies(lieTerms, gamma));
  const text = formatSummary({ terms, solventTerms: solvent, deltaG });
  if (options.summaryFile !== undefined) writeAtomically(options.summaryFile, text);
  return { deltaG, coefficients, terms: Object.fromEntries(terms), frameCount: table.rows.length, warnings, text };
}
