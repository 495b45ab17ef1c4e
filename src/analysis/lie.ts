// The linear interaction energy, ΔG = γ + Σ weight·term. deepQM's form has the terms dftd3 (α) and ani2x (β).
import {
  bootstrapInterval,
  equilibrationFrame,
  estimate,
  mean,
  statisticalInefficiency,
  variance,
  type Estimate,
} from './statistics.js';

/** deepQM's factors. Their product is 0.13% above the exact kcal/mol per eV, but its presets assume it. */
export const KT_PER_EV = 38.94;
export const KCAL_PER_KT = 0.593;

export function inKcal(energies: Float64Array): Float64Array {
  return energies.map((energy) => energy * KT_PER_EV * KCAL_PER_KT);
}

/** The ligand's solvent-accessible surface, in Å². */
export const AREA = 'area';

/** Values for each frame, by name: each model's interaction energy in kcal/mol, and AREA. */
export type Columns = ReadonlyMap<string, Float64Array>;

/** A term is a column's mean, or with sd_ or var_ in front, its standard deviation or variance over the frames. */
export function parseTerm(term: string): { statistic: string; column: string } {
  const [, statistic = 'mean', column] = /^(?:(sd|var)_)?(?:diff_)?(.*)$/s.exec(term) ?? [];
  return { statistic, column };
}

export interface Formula {
  /** In kcal/mol. */
  readonly gamma: number;
  readonly weights: Readonly<Record<string, number>>;
}

/** The formula whose value is that of one term. */
export function termAlone(term: string): Formula {
  return { gamma: 0, weights: { [term]: 1 } };
}

/** The frames that a free energy comes from. */
export interface Samples {
  readonly columns: Columns;
  /** The ligand's interaction with its solvent: in the same frames as `columns`, and in a simulation of its own. */
  readonly solvent?: { readonly bound: Columns; readonly free: Columns };
}

/** A series whose mean is the term. For sd_ it is the linearisation, so that errors follow as for any mean. */
function termSeries(columns: Columns, term: string, first: number): Float64Array {
  const { statistic, column } = parseTerm(term);
  const values = columns.get(column)?.subarray(first);
  if (!values) throw new Error(`There are no values for the term ${term}.`);
  if (statistic === 'mean') return values;
  const [centre, sd] = [mean(values), Math.sqrt(variance(values))];
  return values.map((value) =>
    statistic === 'var' ? (value - centre) ** 2 : sd && (sd + (value - centre) ** 2 / sd) / 2,
  );
}

function weightedSum(columns: Columns, weights: Formula['weights'], first: number): Float64Array {
  const parts = Object.entries(weights).map(([term, weight]) =>
    termSeries(columns, term, first).map((value) => weight * value),
  );
  return parts.reduce((sum, part) => sum.map((value, frame) => value + part[frame]));
}

/** ΔG of each frame from `first` on, in kcal/mol. */
export function freeEnergySeries({ columns, solvent }: Samples, { gamma, weights }: Formula, first = 0): Float64Array {
  const series = weightedSum(columns, weights, first).map((value) => value + gamma);
  if (!solvent) return series;
  const [bound, free] = [weightedSum(solvent.bound, weights, first), mean(weightedSum(solvent.free, weights, 0))];
  return series.map((value, frame) => value + bound[frame] - free);
}

/** The value of one term, solvent legs included. */
export function termValue(samples: Samples, term: string, first = 0): number {
  return mean(freeEnergySeries(samples, termAlone(term), first));
}

/** A free energy in kcal/mol with its sampling error, which says nothing of the fit's error against experiment. */
export interface FreeEnergy extends Estimate {
  /** The 95% interval, from a block bootstrap. Null for fewer than five frames. */
  readonly interval: readonly [number, number] | null;
  /** How many frames make one independent sample. */
  readonly inefficiency: number;
  readonly effectiveSamples: number;
  /** Where the series seems to be equilibrated, counting frames from 0. */
  readonly equilibrationFrame: number;
  /** The first frame in the average: 0, or on request `equilibrationFrame`. */
  readonly firstFrame: number;
}

/** Adds the error of an independent series that shifts the result. */
export function withIndependent(result: FreeEnergy, series: Float64Array): FreeEnergy {
  const [{ sem }, interval] = [estimate(series), bootstrapInterval(series)];
  const reach =
    result.interval && interval && Math.hypot(result.interval[1] - result.interval[0], interval[1] - interval[0]) / 2;
  return {
    ...result,
    sem: result.sem === null || sem === null ? null : Math.hypot(result.sem, sem),
    interval: reach === null ? null : [result.mean - reach, result.mean + reach],
  };
}

export function freeEnergy(samples: Samples, formula: Formula, equilibrate: boolean): FreeEnergy {
  const start = equilibrationFrame(freeEnergySeries(samples, formula));
  const firstFrame = equilibrate ? start : 0;
  const series = freeEnergySeries(samples, formula, firstFrame);
  const inefficiency = statisticalInefficiency(series);
  const result = {
    ...estimate(series),
    interval: bootstrapInterval(series),
    inefficiency,
    effectiveSamples: series.length / inefficiency,
    equilibrationFrame: start,
    firstFrame,
  };
  return samples.solvent ? withIndependent(result, weightedSum(samples.solvent.free, formula.weights, 0)) : result;
}
