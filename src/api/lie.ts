import { freeEnergy, freeEnergySeries, withIndependent, type Formula, type FreeEnergy } from '../analysis/lie.js';
import { estimate, mean, type Estimate } from '../analysis/statistics.js';
import { InputError } from '../core/errors.js';
import { writeAtomically } from '../core/files.js';
import { createLog, type Log, type Observer } from '../pipeline/observer.js';
import { interactionsKcal, readEnergyTable } from '../report/energy-table.js';
import {
  applyPreset,
  checkTakesSolvent,
  coefficientsOf,
  DEFAULT_PRESET,
  fitErrorOf,
  isDispersion,
  lieFormula,
  loadPreset,
  modelsOf,
  type Coefficients,
  type FitError,
} from '../report/presets.js';
import { columnsFor } from '../report/run-folder.js';
import { formatSummary, type SolventTerm } from '../report/summary-dat.js';
import { warnOfSampling } from './run-summary.js';

/** Give a preset or coefficients. A coefficient that is left out is that of binding-ani. */
export interface LieOptions extends Observer {
  /** The CSV of a grouped mode, or the energies.csv of a run. */
  readonly csv: string;
  /** The model that β weighs; by default the preset's. */
  readonly model?: string;
  /** The model that α weighs, such as mlxdm; by default the preset's. */
  readonly dispersion?: string;
  /** A built-in preset, or a file from `fit`. */
  readonly preset?: string;
  readonly alpha?: number;
  readonly beta?: number;
  readonly gamma?: number;
  /** The free ligand's interaction with its solvent: a number in kcal/mol, or that leg's CSV. */
  readonly solventFree?: number | string;
  /** The same for the bound ligand. */
  readonly solventBound?: number | string;
  /** Leave out the frames before the detected equilibration. */
  readonly equilibrate?: boolean;
  /** Where to write the summary. Without it, nothing is written. */
  readonly summaryFile?: string;
}

export interface LieResult {
  /** In kcal/mol. The errors of solvent legs that are files are added as independent ones. */
  readonly deltaG: FreeEnergy;
  readonly fitError: FitError | null;
  readonly coefficients: Coefficients;
  /** Each model's interaction energy in kcal/mol. */
  readonly terms: Readonly<Record<string, Estimate>>;
  readonly frameCount: number;
  readonly warnings: readonly string[];
  /** The content of Summary.dat. */
  readonly text: string;
}

function chooseFormula(
  { preset: name, alpha, beta, gamma, model, dispersion }: LieOptions,
  log: Log,
): Pick<LieResult, 'coefficients' | 'fitError'> {
  const typed = [alpha, beta, gamma].filter((value) => value !== undefined);
  if (name !== undefined && typed.length > 0)
    throw new InputError('Give either a preset or the coefficients α, β and γ, not both.');
  if (!typed.every(Number.isFinite)) throw new InputError('The coefficients α, β and γ must be numbers.');
  const preset = loadPreset(name ?? DEFAULT_PRESET);
  const own = (wanted: boolean): string[] => modelsOf(preset).filter((each) => isDispersion(each) === wanted);
  const available = [model ?? own(false), dispersion ?? own(true)].flat();
  // A β of the user's own is fitted for whichever model they name.
  const applied = applyPreset(preset, available, beta === undefined ? log.warn : () => undefined);
  if (name !== undefined) return { coefficients: applied, fitError: fitErrorOf(preset, applied) };
  const coefficients = coefficientsOf(
    lieFormula(alpha ?? applied.alpha, beta ?? applied.beta, gamma ?? applied.gamma, model, dispersion),
  );
  if (typed.length < 3)
    log.note(
      `Using α = ${coefficients.alpha}, β = ${coefficients.beta} and γ = ${coefficients.gamma}; what was not given is from ${DEFAULT_PRESET}.`,
    );
  return { coefficients, fitError: null };
}

/** The shift of ΔG: from one pair of typed numbers for all models, or from each model's own averages in the legs. */
function solventShift(
  { solventFree: free, solventBound: bound }: LieOptions,
  formula: Formula,
): { lines: SolventTerm[]; shift: number; legs: Float64Array[] } {
  if (free === undefined && bound === undefined) return { lines: [], shift: 0, legs: [] };
  checkTakesSolvent(formula);
  if (typeof free === 'number' && typeof bound === 'number' && Number.isFinite(bound - free)) {
    return {
      lines: [{ free, bound }],
      shift: Object.values(formula.weights).reduce((sum, weight) => sum + weight * (bound - free), 0),
      legs: [],
    };
  }
  if (typeof free !== 'string' || typeof bound !== 'string') {
    throw new InputError(
      'The solvent terms come as a pair: give -ls_in_ls and -ls_in_pls, both as numbers in kcal/mol or both as CSV files.',
    );
  }
  const [tables, models] = [[free, bound].map(readEnergyTable), Object.keys(formula.weights)];
  const legs = tables.map((table) => freeEnergySeries({ columns: columnsFor(table, models) }, formula));
  const lines = models.map((model) => ({
    model,
    free: mean(interactionsKcal(tables[0], model)),
    bound: mean(interactionsKcal(tables[1], model)),
  }));
  return { lines, shift: mean(legs[1]) - mean(legs[0]), legs };
}

/** The free energy from a table of interaction energies. */
export function lie(options: LieOptions): LieResult {
  const log = createLog(options);
  const { coefficients, fitError } = chooseFormula(options, log);
  const table = readEnergyTable(options.csv);
  const columns = columnsFor(table, Object.keys(coefficients.weights));
  const { lines, shift, legs } = solventShift(options, coefficients);
  const deltaG = legs.reduce(
    withIndependent,
    freeEnergy({ columns }, { ...coefficients, gamma: coefficients.gamma + shift }, options.equilibrate ?? false),
  );
  warnOfSampling(deltaG, log);

  const terms = modelsOf(coefficients).map(
    (model) => [model, estimate(interactionsKcal(table, model).subarray(deltaG.firstFrame))] as const,
  );
  const text = formatSummary({ terms, solventTerms: lines, deltaG });
  if (options.summaryFile !== undefined) writeAtomically(options.summaryFile, text);
  return {
    deltaG,
    fitError,
    coefficients,
    terms: Object.fromEntries(terms),
    frameCount: table.rows.length,
    warnings: log.warnings,
    text,
  };
}
