import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { freeEnergy, type Samples } from '../analysis/lie.js';
import { checkDistinct, prepareModels } from '../calculators/registry.js';
import { writeAtomically } from '../core/files.js';
import { Spool } from '../parsers/spool.js';
import { addShares, evaluateLeg } from '../pipeline/leg.js';
import { createLog } from '../pipeline/observer.js';
import { WorkerPool } from '../pipeline/pool.js';
import { listFrames } from '../pipeline/trajectory.js';
import { CONTRIBUTIONS_CSV, CONTRIBUTIONS_PDB, writeContributions } from '../report/contributions.js';
import { applyPreset, checkTakesSolvent, DEFAULT_PRESET, isDispersion, loadPreset } from '../report/presets.js';
import { SUMMARY_FILE } from '../report/run-folder.js';
import { REPORT_FILE, writeReport } from '../report/run-report.js';
import { writeJson } from '../report/stored.js';
import { formatSummary } from '../report/summary-dat.js';
import type { RunSummary } from '../report/summary-json.js';
import { planLegs } from './run-legs.js';
import { settingsOf, type RunOptions } from './run-options.js';
import { ALANINE_FILE, summarise, warnOfSampling, writeAlanineScan } from './run-summary.js';

export interface RunResult extends RunSummary {
  /** The folder that holds the results. */
  readonly output: string;
  /** The content of Summary.dat. */
  readonly text: string;
}

const SUMMARY_DAT = 'Summary.dat';
const DERIVED_FILES = [SUMMARY_FILE, SUMMARY_DAT, REPORT_FILE, CONTRIBUTIONS_CSV, CONTRIBUTIONS_PDB, ALANINE_FILE];

/** The interaction energy of two groups in each frame, and the free energy from it. Writes both into `output`. */
export async function run(options: RunOptions): Promise<RunResult> {
  const log = createLog(options);
  const { output = 'deepqm-results' } = options;
  const preset = loadPreset(options.preset ?? DEFAULT_PRESET);
  const settings = settingsOf(options, preset);

  const spool = new Spool();
  let pool: WorkerPool | undefined;
  try {
    const frames = await listFrames([options.frames].flat(), options, spool, log);
    pool = new WorkerPool(options, frames.length);
    const legsFor = await planLegs(options, frames, output, spool, log);
    const modelSet = await prepareModels(settings.models, { ...options, onWarning: log.warn });
    checkDistinct(modelSet.models);
    const { main, solvent } = legsFor(modelSet);
    const models = modelSet.models.map(({ name }) => name);
    const dispersionOnly = options.preset === undefined && models.every(isDispersion);
    const coefficients = dispersionOnly ? null : applyPreset(preset, models, log.warn);
    if (!coefficients) log.note('Dispersion alone gives no free energy. Add ani2x to the models for one.');
    if (coefficients && solvent) checkTakesSolvent(coefficients);

    // An earlier run's results must not stand beside this run's rows.
    const result = await evaluateLeg(pool, main, options, log, () =>
      DERIVED_FILES.forEach((name) => rmSync(join(output, name), { force: true })),
    );
    const samples: Samples = {
      columns: result.columns,
      solvent: solvent && {
        bound: (await evaluateLeg(pool, solvent.bound, options, solvent.bound.log)).columns,
        free: (await evaluateLeg(pool, solvent.free, options, solvent.free.log)).columns,
      },
    };
    const deltaG = coefficients && freeEnergy(samples, coefficients, settings.equilibrate);
    if (deltaG) warnOfSampling(deltaG, log);
    const first = deltaG?.firstFrame ?? 0;
    // Keeping each frame's shares would take memory without bound, so those of discarded frames are computed again.
    for await (const frame of pool.evaluate({ ...main.job, totals: false, mutations: [] }, frames.slice(0, first)))
      addShares(result.shares, frame, -1);

    writeContributions(
      main,
      result.shares.map((sums) => sums.map((sum) => sum / (frames.length - first))),
      coefficients,
    );
    const summary = summarise({ leg: main, result, samples, preset, coefficients, deltaG, settings, log });
    if (summary.alanine) writeAlanineScan(join(output, ALANINE_FILE), summary.alanine);
    const text = formatSummary({ ...summary, terms: Object.entries(summary.terms) });
    writeAtomically(join(output, SUMMARY_DAT), text);
    writeJson(join(output, SUMMARY_FILE), summary);
    writeReport([output], output);
    return { ...summary, output, text };
  } finally {
    await pool?.close();
    spool.close();
  }
}
