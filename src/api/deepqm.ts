// deepQM's six calculation modes, with its file names and columns.
import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import type { ModelOptions } from '../calculators/calculator.js';
import { checkDistinct, prepareModels } from '../calculators/registry.js';
import { InputError, listInWords, quote } from '../core/errors.js';
import { fileStats, writeAtomically } from '../core/files.js';
import { withLock } from '../core/lock.js';
import { formatXyz } from '../parsers/xyz.js';
import { cutWhole } from '../pipeline/cut-frame.js';
import { unusualFrames, wholeFile, type FrameRef } from '../pipeline/frames.js';
import type { FrameResult, Optimisation } from '../pipeline/job.js';
import { Journal, JOURNAL_ENDING, type ResumeOptions } from '../pipeline/journal.js';
import { createLog, type Observer } from '../pipeline/observer.js';
import { fitToModels, openLeniently, openSimulation, planRecipe, type GroupChoice } from '../pipeline/plan.js';
import { WorkerPool, type PoolOptions } from '../pipeline/pool.js';
import { stateFileOf } from '../pipeline/relax-frame.js';
import { roundEnergy, RowFile, type Row } from '../pipeline/row-file.js';
import type { ElementOverrides } from '../pipeline/topology.js';
import { framesInFolder } from '../pipeline/trajectory.js';
import { writeRows, type Pass } from '../pipeline/write-rows.js';

export const DEEPQM_MODES = [
  'sp_single_mol',
  'sp_multi_mol',
  'sp_grouped_multi_mol',
  'opt_single_mol',
  'opt_multi_mol',
  'opt_grouped_multi_mol',
] as const;

export type DeepqmMode = (typeof DEEPQM_MODES)[number];

/** deepQM's positional arguments, by name. */
export interface DeepqmOptions extends PoolOptions, ModelOptions, ResumeOptions, Observer {
  readonly mode: DeepqmMode;
  readonly models: readonly string[];
  /** The folder of the frames, which also gets the results. */
  readonly structDir: string;
  readonly namebase: string;
  /** Frames are `<namebase><i>.pdb` for seqStart ≤ i < seqEnd. A seqEnd of −1 takes every PDB file in the folder. */
  readonly seqStart: number;
  readonly seqEnd: number;
  /** The index file and the groups are for the grouped modes. */
  readonly index?: string;
  readonly group1?: string | number;
  readonly group2?: string | number;
  /** An optimisation ends when the largest force is under this, in eV/Å; by default 0.01. */
  readonly fmax?: number;
  /** By default 500. */
  readonly maxSteps?: number;
  /** The model that optimises; by default ani2x. */
  readonly optimizeWith?: string;
  /** In opt_grouped_multi_mol, move only the smaller group and the atoms within this many Å of it. */
  readonly relaxWithin?: number;
  /** In the grouped modes, keep only the residues within this many Å of the ligand, with cut bonds capped. */
  readonly pocket?: number;
  readonly elements?: ElementOverrides;
  /** Stops the work. Finished frames are kept, and the same call continues from them. */
  readonly signal?: AbortSignal;
}

export interface DeepqmResult {
  readonly csvPath: string;
  /** The frames that have a row. */
  readonly frameCount: number;
  /** The frames whose optimisation reached `maxSteps` first. */
  readonly unconverged: readonly string[];
  readonly warnings: readonly string[];
}

function listFrames({ structDir, namebase, seqStart, seqEnd }: DeepqmOptions): FrameRef[] {
  if (seqEnd === -1) return framesInFolder(structDir);
  if (!Number.isInteger(seqStart) || !Number.isInteger(seqEnd) || seqStart < 0 || seqEnd <= seqStart) {
    throw new InputError(
      `seq_start ${seqStart} and seq_end ${seqEnd} select no frames. They run from seq_start up to, but without, seq_end; −1 takes all.`,
    );
  }
  fileStats(structDir);
  const frames: FrameRef[] = [];
  for (let i = seqStart; i < seqEnd; i++) {
    const file = join(structDir, `${namebase}${i}.pdb`);
    if (!existsSync(file)) {
      throw new InputError(
        `The frame ${file} is missing. Check namebase, seq_start and seq_end; a seq_end of -1 takes every PDB file in the folder.`,
      );
    }
    frames.push(wholeFile(file));
  }
  return frames;
}

function groupChoice({ mode, index, group1, group2, pocket }: DeepqmOptions): GroupChoice | undefined {
  if (!mode.includes('grouped') && pocket !== undefined) throw new InputError('--pocket needs a grouped mode.');
  if (!mode.includes('grouped')) return undefined;
  if (index === undefined || group1 === undefined || group2 === undefined)
    throw new InputError(`${mode} needs an index file and two groups.`);
  return { index, group1: String(group1), group2: String(group2), pbc: false, pocket };
}

function optimisationOf(
  { mode, fmax = 0.01, maxSteps = 500, relaxWithin: within }: DeepqmOptions,
  statePrefix: string,
): Optimisation | undefined {
  if (within !== undefined && (mode !== 'opt_grouped_multi_mol' || !(within >= 0))) {
    throw new InputError(
      '--relax-within takes a distance of 0 Å or more from the ligand, and so needs opt_grouped_multi_mol.',
    );
  }
  if (!mode.startsWith('opt')) return undefined;
  if (!(fmax > 0)) throw new InputError(`thr_fmax is ${fmax}. It must be above 0, in eV/Å; 0.01 is usual.`);
  if (!(maxSteps >= 0)) throw new InputError(`maxiter is ${maxSteps}. It must be 0 or more.`);
  return { fmax, maxSteps, within, statePrefix };
}

function columns(type: string, model: string, groups: GroupChoice | undefined): string[] {
  const energy = `${type}E_${model}`;
  if (!groups) return [energy];
  const { group1, group2 } = groups;
  return [`${energy}_${group1}_${group2}`, `${energy}_${group1}`, `${energy}_${group2}`, `diff_${model}`];
}

/** Writes each new optimised structure, and gives the journal the rest of its result. */
function savingStructures(structDir: string, optimisation: Optimisation): Pass['onBlock'] {
  return (block, frames, isNew) => {
    if (!isNew) return block;
    const outcomes = block.outcomes.map((outcome, i) => {
      if ('failure' in outcome || !outcome.relaxation?.system) return outcome;
      const { system, energy, fmax, steps, converged } = outcome.relaxation;
      const properties = { energy: roundEnergy(energy), fmax: roundEnergy(fmax), steps, converged };
      writeAtomically(join(structDir, `optimized_${frames[i].name}.xyz`), formatXyz(system, properties));
      return { ...outcome, relaxation: { energy, fmax, steps, converged } };
    });
    for (const frame of frames) rmSync(stateFileOf(optimisation, frame), { force: true });
    return { outcomes };
  };
}

/** Does what `deepQM.py` does with the same arguments. The same call again continues where it stopped. */
export async function runDeepqm(options: DeepqmOptions): Promise<DeepqmResult> {
  const { mode, structDir, namebase, elements, charge, multiplicity, skipBadFrames, optimizeWith = 'ani2x' } = options;
  if (!DEEPQM_MODES.includes(mode))
    throw new InputError(`There is no mode ${quote(mode)}. The modes are ${listInWords(DEEPQM_MODES)}.`);
  if (options.models.length === 0) throw new InputError('No model is named. Give at least one, such as ani2x.');
  const [log, groups, type] = [createLog(options), groupChoice(options), mode.startsWith('opt') ? 'Opt' : 'SP'];
  const suffix = groups ? `_${groups.group1}_${groups.group2}`.replace(/[/\\]/g, '-') : '';
  const stem = join(structDir, `${namebase}_${type}_energies${suffix}`);
  const [optimisation, frames] = [optimisationOf(options, stem), listFrames(options)];

  const pool = new WorkerPool(options, frames.length);
  try {
    const names = optimisation ? [...options.models, optimizeWith] : options.models;
    const planned =
      groups && planRecipe((skipBadFrames ? openLeniently : openSimulation)(frames, undefined, elements), groups, log);
    const modelSet = await prepareModels(names, {
      ...options,
      onWarning: log.warn,
      forces: optimisation !== undefined,
    });
    const recipe =
      planned && fitToModels(planned, frames[0].file, modelSet, { charge, multiplicity, totals: true }, log);
    const whole = planned ? undefined : { elements, charge, multiplicity };
    if (whole && !skipBadFrames)
      for (const sample of [frames[0], ...unusualFrames(frames)]) cutWhole(sample, modelSet.models, whole, log);
    const models = modelSet.models.slice(0, options.models.length);
    checkDistinct(models);

    const unconverged: string[] = [];
    const toRows = ({ energies, relaxation }: FrameResult, { name }: FrameRef): Row[] => {
      if (relaxation && !relaxation.converged) {
        unconverged.push(name);
        log.warn(
          `${name} did not converge: after ${relaxation.steps} steps the largest force is ${relaxation.fmax.toPrecision(3)} eV/Å, not under ${optimisation?.fmax}. Raise maxiter.`,
        );
      }
      const cells = energies.flatMap(({ energy, totals }) =>
        totals ? [totals.ab, totals.a, totals.b, energy] : [energy],
      );
      return [[0, name, ...cells.map(roundEnergy)]];
    };
    const job = { models: modelSet, recipe, whole, totals: true, optimisation, skipBadFrames };
    const header = ['', 'Structure', ...models.flatMap(({ name }) => columns(type, name, groups))];
    const [csvPath, skippedFile] = [`${stem}.csv`, `${stem}_skipped.csv`];
    const skipped = await withLock(stem, (lock) => {
      const [journal, files] = [
        new Journal(stem + JOURNAL_ENDING, job, frames, options),
        [new RowFile(csvPath, header)],
      ];
      const onBlock = optimisation && savingStructures(structDir, optimisation);
      return writeRows({ job, frames, journal, files, skippedFile, toRows, onBlock }, { ...options, pool, lock }, log);
    });
    return { csvPath, frameCount: frames.length - skipped.length, unconverged, warnings: log.warnings };
  } finally {
    await pool.close();
  }
}
