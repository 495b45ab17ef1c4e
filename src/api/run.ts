import { existsSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import {
  DEFAULT_PRESET,
  FITTED_DISPERSION,
  FITTED_POTENTIAL,
  freeEnergies,
  inKcal,
  presetCoefficients,
  type Coefficients,
} from '../analysis/lie.js';
import { estimate } from '../analysis/statistics.js';
import type { ModelInfo } from '../calculators/calculator.js';
import { checkDistinct, prepareModels } from '../calculators/registry.js';
import { InputError } from '../core/errors.js';
import { packageVersion, writeAtomically } from '../core/files.js';
import { Spool } from '../parsers/spool.js';
import { distantElementNotices } from '../pipeline/element-checks.js';
import type { FrameResult } from '../pipeline/job.js';
import { createLog, type Observer } from '../pipeline/observer.js';
import { checkModels, openSimulation, planRecipe } from '../pipeline/plan.js';
import { WorkerPool, type PoolOptions } from '../pipeline/pool.js';
import { roundEnergy, RowFile, type Row } from '../pipeline/row-file.js';
import { readTopology, type ElementOverrides } from '../pipeline/topology.js';
import { listFrames, type FrameSelection } from '../pipeline/trajectory.js';
import { writeRows } from '../pipeline/write-rows.js';
import { formatSummary } from '../report/summary-dat.js';
import { SUMMARY_FORMAT_VERSION, type RunSettings, type RunSummary } from '../report/summary-json.js';
import { mismatchWarning } from './preset-check.js';

export interface RunOptions extends FrameSelection, PoolOptions, Observer {
  /** Trajectory files in order, or a folder of PDB frames. */
  readonly frames: string | readonly string[];
  /** A TPR, GRO, PDB, PSF or prmtop file. Frames in a text format need none. */
  readonly topology?: string;
  /** A GROMACS index file. Without one, the usual groups and the residue names serve. */
  readonly index?: string;
  /** A group's number or name, or a union such as "1_15". */
  readonly group1: string | number;
  readonly group2: string | number;
  /** By default ani2x, and dftd3 too if the preset needs it. */
  readonly models?: readonly string[];
  /** By default binding-ani. */
  readonly preset?: string;
  /** The folder for the results; by default deepqm-results. */
  readonly output?: string;
  /** Also write E(A+B), E(A) and E(B), at the cost of a pass over all atoms. */
  readonly totals?: boolean;
  /** False takes the coordinates as given, and does not undo the periodic box. */
  readonly pbc?: boolean;
  /** Keep only the solvent molecules within this many Å of the solute. */
  readonly shell?: number;
  readonly elements?: ElementOverrides;
}

export interface RunResult extends RunSummary {
  /** The folder that holds the results. */
  readonly output: string;
  /** The content of Summary.dat. */
  readonly text: string;
}

/** The weight of each model in ΔG, or undefined if there is only dispersion and no preset was asked for. */
function weighModels(
  models: readonly ModelInfo[],
  preset: string | undefined,
  { alpha, beta }: Coefficients,
): number[] | undefined {
  const pick = (role: ModelInfo['role'], fitted: string): ModelInfo | undefined =>
    models.find(({ name }) => name === fitted) ?? models.find((model) => model.role === role);
  const [potential, dispersion] = [pick('potential', FITTED_POTENTIAL), pick('dispersion', FITTED_DISPERSION)];
  if (!potential && preset === undefined) return undefined;
  if (!potential || (alpha !== 0 && !dispersion)) {
    throw new InputError(
      `The preset ${preset} needs ${potential ? FITTED_DISPERSION : FITTED_POTENTIAL}. Add it to the models, or choose another preset.`,
    );
  }
  return models.map((model) => (model === potential ? beta : model === dispersion ? alpha : 0));
}

function header(models: readonly ModelInfo[], totals: boolean): Row {
  const columns = (name: string): string[] => [
    ...(totals ? ['AB', 'A', 'B'].map((part) => `E_${name}_${part}`) : []),
    `diff_${name}`,
  ];
  return ['Structure', 'time', ...models.flatMap(({ name }) => columns(name))];
}

/** The options that decide the numbers, with defaults filled in and paths made absolute. */
function settingsOf(options: RunOptions, { alpha }: Coefficients): RunSettings {
  const { topology, index, preset, totals = false, pbc = true, shell, elements, begin, end, dt, stride } = options;
  const models = options.models ?? [FITTED_POTENTIAL, ...(alpha === 0 ? [] : [FITTED_DISPERSION])];
  return {
    frames: [options.frames].flat().map((path) => resolve(path)),
    topology: topology && resolve(topology),
    index: index && resolve(index),
    group1: String(options.group1),
    group2: String(options.group2),
    models: models.map((name) => (name.includes('.') && existsSync(name) ? resolve(name) : name)),
    ...{ preset, totals, pbc, shell, elements, begin, end, dt, stride },
  };
}

/** The interaction energy of two groups in each frame, and the free energy from it. Writes both into `output`. */
export async function run(options: RunOptions): Promise<RunResult> {
  const log = createLog(options);
  const { topology, index, output = 'deepqm-results', preset = DEFAULT_PRESET } = options;
  const coefficients = presetCoefficients(preset);
  const settings = settingsOf(options, coefficients);
  const { totals } = settings;

  const spool = new Spool();
  let pool: WorkerPool | undefined;
  try {
    const frames = await listFrames([options.frames].flat(), options, spool, log);
    pool = new WorkerPool(options, frames.length);
    const given =
      topology === undefined ? undefined : { topology: await readTopology(topology, spool), file: topology };
    const simulation = openSimulation(frames, given, options.elements);
    const recipe = planRecipe(simulation, { ...settings, index }, log);
    const modelSet = await prepareModels(settings.models, options);
    const { models } = modelSet;
    checkDistinct(models);
    checkModels(recipe, simulation.file, modelSet, totals);
    const weights = weighModels(models, options.preset, coefficients);
    if (!weights) log.note(`Dispersion alone gives no free energy. Add ${FITTED_POTENTIAL} to the models for one.`);
    const mismatch = mismatchWarning(
      preset,
      models.filter((_, m) => weights?.[m]).map(({ name }) => name),
    );
    if (mismatch) log.warn(mismatch);

    const [summaryDat, summaryJson] = [join(output, 'Summary.dat'), join(output, 'summary.json')];
    const series = models.map((): number[] => []);
    const toRow = ({ name, timePs, energies }: FrameResult): Row => {
      // An earlier run's summaries must not stand beside this run's rows.
      if (series[0].length === 0) for (const file of [summaryDat, summaryJson]) rmSync(file, { force: true });
      energies.forEach(({ energy }, m) => series[m].push(roundEnergy(energy)));
      const cells = energies.flatMap(({ energy, totals: parts }) =>
        totals && parts ? [parts.ab, parts.a, parts.b, energy] : [energy],
      );
      return [name, timePs, ...cells.map(roundEnergy)];
    };
    const file = new RowFile(join(output, 'energies.csv'), header(models, totals));
    await writeRows(
      pool.evaluate({ models: modelSet, recipe, totals }, frames),
      frames.length,
      file,
      toRow,
      options,
      log,
    );
    distantElementNotices(recipe.topology, recipe.pair.atoms, models).forEach(log.note);

    const kcal = series.map((energies) => inKcal(Float64Array.from(energies)));
    const terms = models.map(({ name }, m) => [name, estimate(kcal[m])] as const);
    const lieTerms = weights?.map((weight, m) => ({ weight, energiesKcal: kcal[m], solventShiftKcal: 0 }));
    const deltaG = lieTerms ? estimate(freeEnergies(lieTerms, coefficients.gamma)) : null;
    const summary: RunSummary = {
      formatVersion: SUMMARY_FORMAT_VERSION,
      program: { name: 'deepqm-ts', version: packageVersion() },
      engine: modelSet.engine.name,
      deltaG,
      coefficients: weights ? coefficients : null,
      terms: Object.fromEntries(terms),
      frameCount: frames.length,
      groupSizes: [recipe.pair.sizeA, recipe.pair.atoms.length - recipe.pair.sizeA],
      warnings: log.warnings,
      notices: log.notices,
      settings: { ...settings, preset: weights && preset },
    };
    const text = formatSummary({ terms, deltaG });
    writeAtomically(summaryDat, text);
    writeAtomically(summaryJson, `${JSON.stringify(summary, null, 2)}\n`);
    return { ...summary, output, text };
  } finally {
    await pool?.close();
    spool.close();
  }
}
