import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import type { ModelOptions } from '../calculators/calculator.js';
import type { ResumeOptions } from '../pipeline/journal.js';
import type { Observer } from '../pipeline/observer.js';
import type { PoolOptions } from '../pipeline/pool.js';
import type { ElementOverrides } from '../pipeline/topology.js';
import type { FrameSelection } from '../pipeline/trajectory.js';
import { DEFAULT_PRESET, isBuiltIn, loadPreset, modelsOf, type Preset } from '../report/presets.js';
import type { RunSettings } from '../report/summary-json.js';

export interface RunOptions extends FrameSelection, PoolOptions, ModelOptions, ResumeOptions, Observer {
  /** Trajectory files in order, or a folder of PDB frames. */
  readonly frames: string | readonly string[];
  /** A TPR, GRO, PDB, PSF or prmtop file. Frames in a text format need none. */
  readonly topology?: string;
  /** A GROMACS index file. Without one, the usual groups and the residue names serve. */
  readonly index?: string;
  /** A group's number or name, or a union such as "1_15". */
  readonly group1: string | number;
  readonly group2: string | number;
  /** By default those of the preset. */
  readonly models?: readonly string[];
  /** A built-in preset or a file from `fit`; by default binding-ani. */
  readonly preset?: string;
  /** The folder for the results; by default deepqm-results. */
  readonly output?: string;
  /** Also write E(A+B), E(A) and E(B), at the cost of a pass over all atoms. */
  readonly totals?: boolean;
  /** False takes the coordinates as given, and does not undo the periodic box. */
  readonly pbc?: boolean;
  /** Keep only the solvent molecules within this many Å of the solute. */
  readonly shell?: number;
  /** Keep only the residues within this many Å of the ligand, with cut bonds capped. */
  readonly pocket?: number;
  readonly elements?: ElementOverrides;
  /** Leave out the frames before the detected equilibration. */
  readonly equilibrate?: boolean;
  /** Residues to mutate to alanine, one at a time, such as "LEU93" or 93. */
  readonly alanine?: readonly (string | number)[];
  /** The solvent's group. With `freeFrames`, it adds the change in the ligand's solvation on binding. */
  readonly solvent?: string | number;
  /** A simulation of the ligand alone in its solvent. All its frames are used. */
  readonly freeFrames?: string | readonly string[];
  readonly freeTopology?: string;
  readonly freeIndex?: string;
  /** The groups in that simulation, if they differ from those in the complex. */
  readonly freeLigand?: string | number;
  readonly freeSolvent?: string | number;
  /** "2/8" evaluates only the second of eight stretches of the frames, for `merge` to join. */
  readonly shard?: string;
  /** Stops the run. Finished frames are kept, and the same call continues from them. */
  readonly signal?: AbortSignal;
}

/** The options that decide the numbers, with defaults filled in and paths made absolute. */
export function settingsOf(
  options: RunOptions,
  preset: Preset = loadPreset(options.preset ?? DEFAULT_PRESET),
): RunSettings {
  const { totals = false, pbc = true, equilibrate = false, shell, elements, begin, end, dt, stride } = options;
  const { pocket, charge, multiplicity, method, fparam, aparam } = options;
  const absolute = (paths: string | readonly string[]): string[] => [paths].flat().map((path) => resolve(path));
  return {
    frames: absolute(options.frames),
    topology: options.topology && resolve(options.topology),
    index: options.index && resolve(options.index),
    group1: String(options.group1),
    group2: String(options.group2),
    models: (options.models ?? modelsOf(preset)).map((name) =>
      name.includes('.') && existsSync(name) ? resolve(name) : name,
    ),
    preset: isBuiltIn(preset.name) ? preset.name : resolve(preset.name),
    ...{ totals, pbc, equilibrate, shell, elements, begin, end, dt, stride },
    alanine: options.alanine?.map(String),
    solvent: options.solvent?.toString(),
    freeFrames: options.freeFrames === undefined ? undefined : absolute(options.freeFrames),
    freeTopology: options.freeTopology && resolve(options.freeTopology),
    freeIndex: options.freeIndex && resolve(options.freeIndex),
    freeLigand: options.freeLigand?.toString(),
    freeSolvent: options.freeSolvent?.toString(),
    ...{ pocket, charge, multiplicity, method, fparam, aparam },
    skipBadFrames: options.skipBadFrames || undefined,
    shard: options.shard,
  };
}
