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
import { fileStats, packageVersion, writeAtomically } from '../core/files.js';
import { frameRef, framesInFolder } from '../pipeline/frames.js';
import type { FrameResult } from '../pipeline/job.js';
import { collectWarnings, type Observer } from '../pipeline/observer.js';
import { planGrouped } from '../pipeline/plan.js';
import { WorkerPool } from '../pipeline/pool.js';
import { roundEnergy, RowFile, type Row } from '../pipeline/row-file.js';
import { writeRows } from '../pipeline/write-rows.js';
import { formatSummary } from '../report/summary-dat.js';
import { SUMMARY_FORMAT_VERSION, type RunSummary } from '../report/summary-json.js';
import { mismatchWarning } from './preset-check.js';

export interface RunOptions extends Observer {
  /** A folder of PDB frames, or the files themselves in order. */
  readonly frames: string | readonly string[];
  /** A GROMACS index file. */
  readonly index: string;
  /** A group's number or name, or a union such as "1_15". */
  readonly group1: string | number;
  readonly group2: string | number;
  /** By default ani2x, and dftd3 too if the preset needs it. */
  readonly models?: readonly string[];
  /** By default binding-ani. */
  readonly preset?: string;
  /** The folder for the results; by default deepqm-results. */
  readonly output?: string;
  /** By default one for each core. */
  readonly workers?: number;
  /** Also write E(A+B), E(A) and E(B), at the cost of a pass over all atoms. */
  readonly totals?: boolean;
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

/** The interaction energy of two groups in each frame, and the free energy from it. Writes both into `output`. */
export async function run(options: RunOptions): Promise<RunResult> {
  const { warnings, warn } = collectWarnings(options);
  const { index, output = 'deepqm-results', preset = DEFAULT_PRESET, totals = false } = options;
  const [group1, group2] = [String(options.group1), String(options.group2)];
  const coefficients = presetCoefficients(preset);
  const modelNames = options.models ?? [FITTED_POTENTIAL, ...(coefficients.alpha === 0 ? [] : [FITTED_DISPERSION])];
  const paths = [options.frames].flat();
  const frames = paths.flatMap((path) => (fileStats(path).isDirectory() ? framesInFolder(path) : [frameRef(path)]));
  if (frames.length === 0) throw new InputError('No frames are named. Give a folder of PDB files.');

  const pool = new WorkerPool(options.workers, frames.length);
  try {
    const job = await planGrouped(
      frames,
      { index, group1, group2, totals },
      () => prepareModels(modelNames, options),
      warn,
    );
    const { models } = job.models;
    checkDistinct(models);
    const weights = weighModels(models, options.preset, coefficients);
    if (!weights)
      options.onNotice?.(`Dispersion alone gives no free energy. Add ${FITTED_POTENTIAL} to the models for one.`);
    const mismatch = mismatchWarning(
      preset,
      models.filter((_, m) => weights?.[m]).map(({ name }) => name),
    );
    if (mismatch) warn(mismatch);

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
    await writeRows(
      pool.evaluate(job, frames),
      frames.length,
      new RowFile(join(output, 'energies.csv'), header(models, totals)),
      toRow,
      options,
    );

    const kcal = series.map((energies) => inKcal(Float64Array.from(energies)));
    const terms = models.map(({ name }, m) => [name, estimate(kcal[m])] as const);
    const lieTerms = weights?.map((weight, m) => ({ weight, energiesKcal: kcal[m], solventShiftKcal: 0 }));
    const deltaG = lieTerms ? estimate(freeEnergies(lieTerms, coefficients.gamma)) : null;
    const summary: RunSummary = {
      formatVersion: SUMMARY_FORMAT_VERSION,
      program: { name: 'deepqm-ts', version: packageVersion() },
      deltaG,
      coefficients: weights ? coefficients : null,
      terms: Object.fromEntries(terms),
      frameCount: frames.length,
      groupSizes: [job.grouped.sizeA, job.grouped.atoms.length - job.grouped.sizeA],
      warnings,
      settings: {
        frames: paths.map((path) => resolve(path)),
        index: resolve(index),
        group1,
        group2,
        models: modelNames.map((name) => (name.includes('.') && existsSync(name) ? resolve(name) : name)),
        preset: weights && preset,
        totals,
      },
    };
    const text = formatSummary({ terms, deltaG });
    writeAtomically(summaryDat, text);
    writeAtomically(summaryJson, `${JSON.stringify(summary, null, 2)}\n`);
    return { ...summary, output, text };
  } finally {
    await pool.close();
  }
}
