// summary.json. Fields may be added within a format version, but none is removed or changes its meaning.
import type { Coefficients } from '../analysis/lie.js';
import type { Estimate } from '../analysis/statistics.js';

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
  readonly elements?: Readonly<Record<string, string>>;
  readonly begin?: number;
  readonly end?: number;
  readonly dt?: number;
  readonly stride?: number;
}

export interface RunSummary {
  readonly formatVersion: number;
  readonly program: { readonly name: string; readonly version: string };
  /** What ran the networks. Engines differ only in rounding. */
  readonly engine: string;
  /** The free energy in kcal/mol. Null when only dispersion was evaluated. */
  readonly deltaG: Estimate | null;
  readonly coefficients: Coefficients | null;
  /** Each model's interaction energy in kcal/mol. */
  readonly terms: Readonly<Record<string, Estimate>>;
  readonly frameCount: number;
  /** The number of atoms in each group. */
  readonly groupSizes: readonly [number, number];
  readonly warnings: readonly string[];
  /** What was decided or left out on the way. */
  readonly notices: readonly string[];
  /** Passing these to `run` repeats the run. */
  readonly settings: RunSettings;
}
