// The steps of a run: plan and check, evaluate each leg, conclude. `run`, `merge` and `campaign` are made of them.
import { existsSync, rmSync } from 'node:fs';
import { join, relative } from 'node:path';
import { freeEnergy, type Samples } from '../analysis/lie.js';
import { checkDistinct, prepareModels, type ModelSet } from '../calculators/registry.js';
import { differences } from '../core/differences.js';
import { InputError } from '../core/errors.js';
import { makeFolder, writeAtomically } from '../core/files.js';
import { withLock } from '../core/lock.js';
import { Spool } from '../parsers/spool.js';
import { addShares, SHARE_UNIT } from '../pipeline/job.js';
import { Journal } from '../pipeline/journal.js';
import { evaluateLeg, JOURNAL_FILE, type LegResult } from '../pipeline/leg.js';
import { createLog, type Log } from '../pipeline/observer.js';
import { WorkerPool } from '../pipeline/pool.js';
import { listFrames } from '../pipeline/trajectory.js';
import type { Session } from '../pipeline/write-rows.js';
import { CONTRIBUTIONS_CSV, CONTRIBUTIONS_PDB, writeContributions } from '../report/contributions.js';
import {
  applyPreset,
  checkTakesSolvent,
  DEFAULT_PRESET,
  isDispersion,
  loadPreset,
  type Coefficients,
  type Preset,
} from '../report/presets.js';
import { writeFragments } from '../report/fragments.js';
import { readSummary, SUMMARY_FILE } from '../report/run-folder.js';
import { REPORT_FILE, writeReport } from '../report/run-report.js';
import { writeJson } from '../report/stored.js';
import { formatSummary } from '../report/summary-dat.js';
import type { RunSettings } from '../report/summary-json.js';
import { planLegs, type Legs, type LoggedLeg } from './run-legs.js';
import { settingsOf, type RunOptions } from './run-options.js';
import { ALANINE_FILE, summarise, warnOfSampling, writeAlanineScan } from './run-summary.js';
import type { RunResult } from './run.js';

/** What differs when a run is a part of something larger. */
export interface RunContext {
  readonly pool?: WorkerPool;
  readonly models?: ModelSet;
  /** The folders of shards, in order, whose results stand in for the work. */
  readonly shards?: readonly string[];
  readonly withoutReport?: boolean;
}

/** A run that has passed every check. */
export interface RunPlan extends Legs, RunContext {
  readonly options: RunOptions;
  readonly output: string;
  readonly settings: RunSettings;
  readonly preset: Preset;
  readonly coefficients: Coefficients | null;
  readonly log: Log;
  readonly pool: WorkerPool;
}

const SUMMARY_DAT = 'Summary.dat';
const DERIVED_FILES = [SUMMARY_FILE, SUMMARY_DAT, REPORT_FILE, CONTRIBUTIONS_CSV, CONTRIBUTIONS_PDB, ALANINE_FILE];

/** Plans a run, which writes nothing, and keeps its frames readable while `use` works. */
export async function withPlan<Result>(
  options: RunOptions,
  context: RunContext,
  use: (plan: RunPlan) => Result | Promise<Result>,
): Promise<Result> {
  const log = createLog(options);
  const { output = 'deepqm-results' } = options;
  const preset = loadPreset(options.preset ?? DEFAULT_PRESET);
  const settings = settingsOf(options, preset);
  const spool = new Spool();
  let { pool } = context;
  try {
    const frames = await listFrames([options.frames].flat(), options, spool, log);
    pool ??= new WorkerPool(options, frames.length);
    const legsFor = await planLegs(options, frames, output, spool, log);
    const modelSet = context.models ?? (await prepareModels(settings.models, { ...options, onWarning: undefined }));
    modelSet.warnings.forEach(log.warn);
    checkDistinct(modelSet.models);
    const legs = legsFor(modelSet);
    const models = modelSet.models.map(({ name }) => name);
    const dispersionOnly = options.preset === undefined && models.every(isDispersion);
    const coefficients = dispersionOnly ? null : applyPreset(preset, models, log.warn);
    if (!coefficients) log.note('Dispersion alone gives no free energy. Add ani2x to the models for one.');
    if (coefficients && legs.solvent) checkTakesSolvent(coefficients);
    if (options.shard) log.warn(`These results are of shard ${options.shard} alone. Join all shards with merge.`);
    return await use({ ...context, ...legs, options, output, settings, preset, coefficients, log, pool });
  } finally {
    if (!context.pool) await pool?.close();
    spool.close();
  }
}

/** Results with no journal can be told from this run's only by their settings. */
function checkUnjournalled({ output, settings, options }: RunPlan): void {
  if (options.force || existsSync(join(output, JOURNAL_FILE)) || !existsSync(join(output, SUMMARY_FILE))) return;
  const inputs = (all: RunSettings): object => ({ ...all, preset: undefined, equilibrate: undefined });
  const changed = differences(inputs(readSummary(output).settings), inputs(settings));
  if (changed.length === 0) return;
  throw new InputError(
    `${output} holds the results of another run: ${changed.join('; ')}. Choose another folder, or replace them with --force.`,
  );
}

async function evaluateLegs(
  plan: RunPlan,
  session: Session,
): Promise<{ result: LegResult; samples: Samples; engine: string }> {
  const { main, solvent, options, output, shards } = plan;
  checkUnjournalled(plan);
  const legs: LoggedLeg[] = [main, ...(solvent ? [solvent.bound, solvent.free] : [])];
  // Every journal is checked before anything is written.
  const journals = legs.map(({ folder, job, frames }) => {
    const journal = new Journal(join(folder, JOURNAL_FILE), job, frames, options);
    if (shards) journal.adopt(shards.map((shard) => join(shard, relative(output, folder), JOURNAL_FILE)));
    return journal;
  });
  // An earlier run's results must not stand beside this run's rows.
  const clear = (): void => DERIVED_FILES.forEach((name) => rmSync(join(output, name), { force: true }));
  const results: LegResult[] = [];
  for (const [i, leg] of legs.entries()) {
    makeFolder(leg.folder);
    results.push(await evaluateLeg(leg, journals[i], session, leg.log, leg === main ? clear : undefined));
  }
  const [result, bound, free] = results;
  const unpaired = solvent && [...result.frames, ...bound.frames].find((_, i) => result.frames[i] !== bound.frames[i]);
  if (unpaired) {
    throw new InputError(
      `Near ${unpaired.name}, a frame failed with the partner but not with the solvent, or the reverse, so the two cannot be added. Leave it out with -b or -e.`,
    );
  }
  const samples = { columns: result.columns, solvent: solvent && { bound: bound.columns, free: free.columns } };
  return { result, samples, engine: journals[0].engine };
}

export function executeRun(plan: RunPlan): Promise<RunResult> {
  const { main, options, output, settings, preset, coefficients, log, pool } = plan;
  return withLock(join(output, 'run'), async (lock) => {
    const { result, samples, engine } = await evaluateLegs(plan, { ...options, pool, lock });
    const deltaG = coefficients && freeEnergy(samples, coefficients, settings.equilibrate);
    if (deltaG) warnOfSampling(deltaG, log);
    const { frames } = result;
    const first = deltaG?.firstFrame ?? 0;
    // Keeping each frame's shares would take memory without bound, so those of discarded frames are computed again.
    let { shares } = result;
    const again = { ...main.job, totals: false, mutations: [], skipBadFrames: false };
    for await (const block of pool.evaluate(again, frames.slice(0, first), options.signal))
      shares = addShares(shares, block.shares, -1);

    lock.confirm();
    const means = (shares ?? []).map((sums) =>
      Float64Array.from(sums, (sum) => (SHARE_UNIT * sum) / (frames.length - first)),
    );
    const unshared = main.job.models.models.find(({ outputs }) => !outputs.includes('atomicEnergies'));
    if (unshared) log.note(`${unshared.name} has no atomic energies, so there are no contributions of residues.`);
    else writeContributions({ ...main, frames }, means, coefficients);
    if (main.job.recipe.pocket ?? main.job.recipe.electrons) writeFragments({ ...main, frames });
    const summary = summarise({ leg: main, engine, result, samples, preset, coefficients, deltaG, settings, log });
    if (summary.alanine) writeAlanineScan(join(output, ALANINE_FILE), summary.alanine);
    const text = formatSummary({ ...summary, terms: Object.entries(summary.terms) });
    writeAtomically(join(output, SUMMARY_DAT), text);
    writeJson(join(output, SUMMARY_FILE), summary);
    if (!plan.withoutReport) writeReport([output], output);
    return { ...summary, output, text };
  });
}
