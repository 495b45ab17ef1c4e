// One pass over a simulation for one pair of groups: rows on disk, and what the analysis needs in memory.
import { join } from 'node:path';
import { AREA, inKcal, type Columns } from '../analysis/lie.js';
import type { ModelInfo } from '../calculators/calculator.js';
import { distantElementNotices } from './element-checks.js';
import type { Recipe } from './cut-frame.js';
import type { FrameRef } from './frames.js';
import { addShares, type Block, type FrameResult, type Job } from './job.js';
import { JOURNAL_ENDING, type Journal } from './journal.js';
import type { Log } from './observer.js';
import { roundEnergy, RowFile, type Row } from './row-file.js';
import type { Sites } from './sites.js';
import { writeRows, type Session, type SkippedFrame } from './write-rows.js';

export const ENERGIES_FILE = 'energies.csv';
export const DETAILS_FILE = 'details.csv';
export const JOURNAL_FILE = `run${JOURNAL_ENDING}`;
const SKIPPED_FILE = 'skipped-frames.csv';

export interface Leg {
  readonly frames: readonly FrameRef[];
  readonly job: Job & { readonly recipe: Recipe; readonly sites: Sites };
  readonly folder: string;
}

export interface LegResult {
  /** The frames that have a row. */
  readonly frames: readonly FrameRef[];
  readonly skipped: readonly SkippedFrame[];
  readonly columns: Columns;
  /** For each ensemble, the mean spread of its members in kcal/mol, and how many frames were outside what it knows. */
  readonly ensembles: Record<string, { spread: number; unfamiliarFrames: number }>;
  readonly shares: Block['shares'];
  /** The columns of each mutant. */
  readonly mutants: readonly Columns[];
}

const isEnsemble = ({ outputs }: ModelInfo): boolean => outputs.includes('memberEnergies');

function openFiles({ folder, job }: Leg): RowFile[] {
  const { models } = job.models;
  const energies = models.flatMap(({ name }) => [
    ...(job.totals ? ['AB', 'A', 'B'] : []).map((part) => `E_${name}_${part}`),
    `diff_${name}`,
  ]);
  const details = models.filter(isEnsemble).flatMap(({ name }) => [`spread_${name}`, `unfamiliar_${name}`]);
  return [
    new RowFile(join(folder, ENERGIES_FILE), ['Structure', 'time', ...energies]),
    new RowFile(join(folder, DETAILS_FILE), ['Structure', AREA, ...details]),
  ];
}

/** `onStart` runs when the first frame is done, before anything is written. */
export async function evaluateLeg(
  leg: Leg,
  journal: Journal,
  session: Session,
  log: Log,
  onStart?: () => void,
): Promise<LegResult> {
  const { frames, job } = leg;
  const { models } = job.models;
  const perModel = (): Float64Array[] => models.map(() => new Float64Array(frames.length));
  const [diffs, areas, mutants] = [perModel(), new Float64Array(frames.length), (job.mutations ?? []).map(perModel)];
  const [spreads, unfamiliarFrames] = [new Float64Array(models.length), new Int32Array(models.length)];
  const good: FrameRef[] = [];
  let shares: Block['shares'];

  const onBlock = (block: Block, [first]: readonly FrameRef[]): Block => {
    if (first === frames[0]) onStart?.();
    shares = addShares(shares, block.shares);
    return block;
  };
  const toRows = (result: FrameResult, ref: FrameRef): Row[] => {
    const [frame, { name }, { timePs, energies, area = NaN }] = [good.push(ref) - 1, ref, result];
    // The analysis takes the numbers as they are written, so that it gives the same from the files.
    areas[frame] = Number(area.toFixed(2));
    energies.forEach(({ energy, spread = 0, unfamiliar }, m) => {
      diffs[m][frame] = roundEnergy(energy);
      spreads[m] += spread;
      unfamiliarFrames[m] += Number(unfamiliar);
      mutants.forEach((series, mutant) => (series[m][frame] = result.mutants[mutant][m]));
    });
    const cells = energies.flatMap(({ energy, totals }) =>
      job.totals && totals ? [totals.ab, totals.a, totals.b, energy] : [energy],
    );
    const details = energies.flatMap(({ spread = NaN, unfamiliar }, m) =>
      isEnsemble(models[m]) ? [roundEnergy(spread), Number(unfamiliar)] : [],
    );
    return [
      [name, timePs, ...cells.map(roundEnergy)],
      [name, areas[frame], ...details],
    ];
  };
  const [files, skippedFile] = [openFiles(leg), join(leg.folder, SKIPPED_FILE)];
  const skipped = await writeRows({ job, frames, journal, files, skippedFile, toRows, onBlock }, session, log);
  distantElementNotices(job.recipe.topology, job.recipe.pair.atoms, models).forEach(log.note);

  const columnsOf = (series: Float64Array[]): Columns =>
    new Map([
      ...models.map(({ name }, m) => [name, inKcal(series[m].subarray(0, good.length))] as const),
      [AREA, areas.subarray(0, good.length)],
    ]);
  const ensembles = models.flatMap((model, m) =>
    isEnsemble(model)
      ? [[model.name, { spread: inKcal(spreads)[m] / good.length, unfamiliarFrames: unfamiliarFrames[m] }] as const]
      : [],
  );
  return {
    ...{ frames: good, skipped },
    columns: columnsOf(diffs),
    ensembles: Object.fromEntries(ensembles),
    shares,
    mutants: mutants.map(columnsOf),
  };
}
