// summary.json. Fields may be added within a format version, but none is removed or changes its meaning.
import type { FreeEnergy } from '../analysis/lie.js';
import type { Estimate } from '../analysis/statistics.js';
import type { Coefficients, FitError } from './presets.js';
import type { SolventTerm } from './summary-dat.js';

export const SUMMARY_FORMAT_VERSION = 1;

/** The options of `run` that decide its numbers, with defaults filled in and paths made absolute. */
export interface RunSettings {
  readonly frames: readonly string[];
  readonly topology?: string;
  readonly index?: string;
  readonly group1: string;
  readonly group2: string;
  readonly models: readonly string[];
  /** Absent when the models give no free energy. */
  readonly preset?: string;
  readonly totals: boolean;
  readonly pbc: boolean;
  readonly shell?: number;
  readonly pocket?: number;
  readonly charge?: number;
  readonly multiplicity?: number;
  readonly method?: string;
  readonly fparam?: readonly number[];
  readonly aparam?: readonly number[];
  readonly elements?: Readonly<Record<string, string>>;
  readonly begin?: number;
  readonly end?: number;
  readonly dt?: number;
  readonly stride?: number;
  readonly equilibrate: boolean;
  readonly alanine?: readonly string[];
  readonly solvent?: string;
  readonly freeFrames?: readonly string[];
  readonly freeTopology?: string;
  readonly freeIndex?: string;
  readonly freeLigand?: string;
  readonly freeSolvent?: string;
  readonly skipBadFrames?: boolean;
  readonly shard?: string;
}

export interface RunSummary {
  readonly formatVersion: number;
  readonly program: { readonly name: string; readonly version: string };
  /** What ran the networks. Engines differ only in rounding. */
  readonly engine: string;
  /** The free energy in kcal/mol. Null when only dispersion was evaluated. */
  readonly deltaG: FreeEnergy | null;
  /** The preset's error against experiment, where that is known. */
  readonly fitError: FitError | null;
  readonly coefficients: Coefficients | null;
  /** Each model's interaction energy in kcal/mol. */
  readonly terms: Readonly<Record<string, Estimate>>;
  readonly solventTerms?: readonly SolventTerm[];
  /** For each ensemble, its members' mean spread in kcal/mol, and the frames outside what it knows. */
  readonly ensembles: Readonly<Record<string, { readonly spread: number; readonly unfamiliarFrames: number }>>;
  /** Mutant minus wild type, in kcal/mol: positive where the side chain helps binding. */
  readonly alanine?: readonly {
    readonly residue: string;
    readonly deltaDeltaG: Estimate | null;
    readonly terms: Readonly<Record<string, Estimate>>;
  }[];
  /** The frames that have a row. */
  readonly frameCount: number;
  /** The frames that failed and were left out, if any were. */
  readonly skippedFrames?: readonly { readonly name: string; readonly reason: string }[];
  /** The number of atoms in each group. */
  readonly groupSizes: readonly [number, number];
  readonly warnings: readonly string[];
  /** What was decided or left out on the way. */
  readonly notices: readonly string[];
  /** Passing these to `run` repeats the run. */
  readonly settings: RunSettings;
}
