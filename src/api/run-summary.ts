import { freeEnergySeries, termAlone, type Formula, type FreeEnergy, type Samples } from '../analysis/lie.js';
import { estimate } from '../analysis/statistics.js';
import { packageVersion } from '../core/files.js';
import { writeCsv } from '../parsers/table.js';
import type { Leg, LegResult } from '../pipeline/leg.js';
import type { Log } from '../pipeline/observer.js';
import { roundEnergy } from '../pipeline/row-file.js';
import { fitErrorOf, type Coefficients, type Preset } from '../report/presets.js';
import { SUMMARY_FORMAT_VERSION, type RunSettings, type RunSummary } from '../report/summary-json.js';

export const ALANINE_FILE = 'alanine.csv';

/** With fewer independent samples, the error of the error is too large to trust it. */
const FEWEST_SAMPLES = 10;

export function warnOfSampling({ effectiveSamples, inefficiency, firstFrame, sem }: FreeEnergy, log: Log): void {
  if (firstFrame > 0) log.note(`The first ${firstFrame} frames are left out of the averages, as not yet equilibrated.`);
  // A handful of frames is plainly a trial; a long series that is this correlated is not plain at all.
  if (sem !== null && effectiveSamples < FEWEST_SAMPLES && effectiveSamples * inefficiency >= 2 * FEWEST_SAMPLES) {
    log.warn(
      `The frames are worth only ${effectiveSamples.toFixed(1)} independent samples, so the error bar is probably too small. Simulate longer, or add replicas.`,
    );
  }
}

interface Outcome {
  readonly leg: Leg;
  readonly engine: string;
  readonly result: LegResult;
  readonly samples: Samples;
  readonly preset: Preset;
  readonly coefficients: Coefficients | null;
  readonly deltaG: FreeEnergy | null;
  readonly settings: RunSettings;
  readonly log: Log;
}

export function summarise({
  leg: { job },
  engine,
  result,
  samples,
  preset,
  coefficients,
  deltaG,
  settings,
  log,
}: Outcome): RunSummary {
  const first = deltaG?.firstFrame ?? 0;
  const models = job.models.models.map(({ name }) => name);
  const estimateOf = (columns: Samples['columns'], model: string, from = first): RunSummary['terms'][string] =>
    estimate(freeEnergySeries({ columns }, termAlone(model), from));
  const { solvent } = samples;
  const { sizeA, atoms } = job.recipe.pair;

  const alanine = job.mutations?.map(({ name }, i) => {
    const change = (formula: Formula): RunSummary['terms'][string] => {
      const [mutant, wild] = [result.mutants[i], result.columns].map((columns) =>
        freeEnergySeries({ columns }, formula, first),
      );
      return estimate(mutant.map((value, frame) => value - wild[frame]));
    };
    return {
      residue: name,
      deltaDeltaG: coefficients && change(coefficients),
      terms: Object.fromEntries(models.map((model) => [model, change(termAlone(model))])),
    };
  });
  return {
    formatVersion: SUMMARY_FORMAT_VERSION,
    program: { name: 'deepqm-ts', version: packageVersion() },
    engine,
    deltaG,
    fitError: coefficients && fitErrorOf(preset, coefficients),
    coefficients,
    terms: Object.fromEntries(models.map((model) => [model, estimateOf(result.columns, model)])),
    solventTerms:
      solvent &&
      models.map((model) => ({
        model,
        free: estimateOf(solvent.free, model, 0).mean,
        bound: estimateOf(solvent.bound, model).mean,
      })),
    ensembles: result.ensembles,
    alanine,
    frameCount: result.frames.length,
    skippedFrames: result.skipped.length > 0 ? result.skipped : undefined,
    groupSizes: [sizeA, atoms.length - sizeA],
    warnings: log.warnings,
    notices: log.notices,
    settings: { ...settings, preset: coefficients ? settings.preset : undefined },
  };
}

export function writeAlanineScan(file: string, scan: NonNullable<RunSummary['alanine']>): void {
  const rows = scan.map(({ residue, deltaDeltaG, terms }) => {
    const cells = [deltaDeltaG, ...Object.values(terms)].flatMap((value) => [value?.mean, value?.sem ?? undefined]);
    return [residue, ...cells.map((cell) => (cell === undefined ? cell : roundEnergy(cell)))];
  });
  const header = [
    'residue',
    ...['ddG', ...Object.keys(scan.at(0)?.terms ?? {})].flatMap((name) => [name, `sem_${name}`]),
  ];
  writeCsv(file, [header, ...rows]);
}
