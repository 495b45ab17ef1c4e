// What a campaign writes: the ranking and the entries as CSV, its summary as JSON, and a page.
import { join } from 'node:path';
import type { Formula, FreeEnergy } from '../analysis/lie.js';
import type { Metrics } from '../analysis/regression.js';
import { counted } from '../core/errors.js';
import { writeAtomically } from '../core/files.js';
import { writeCsv } from '../parsers/table.js';
import { FIT_FILES, METRICS } from './fit-report.js';
import { figure, markup, messages, page, section, signed, table, type Html } from './html.js';
import { formulaInWords } from './methods.js';
import { parityPlot, rankingPlot } from './plots.js';
import type { Coefficients } from './presets.js';
import { withError } from './results.js';
import { writeJson } from './stored.js';

export const CAMPAIGN_FORMAT_VERSION = 1;
export const FIT_FOLDER = 'fit';
const MOST_PLOTTED = 40;

/** Energies are in kcal/mol. */
export interface RankedLigand {
  /** From 1, the lowest free energy first. */
  readonly rank: number;
  readonly ligand: string;
  /** With the sampling error over its replicas, and the 95% interval. */
  readonly deltaG: Pick<FreeEnergy, 'mean' | 'sem' | 'interval'>;
  /** How many replicas are in it, and how many failed or did not finish. */
  readonly replicas: number;
  readonly missingReplicas: number;
  readonly experiment?: number;
  /** By the campaign's own fit. */
  readonly fitted?: number;
}

/** The content of campaign.json. */
export interface CampaignSummary {
  readonly formatVersion: number;
  readonly ranking: readonly RankedLigand[];
  /** The entries that failed or did not finish. */
  readonly failures: readonly { readonly ligand: string; readonly replica: string; readonly reason: string }[];
  /** Those of the preset, which the ranking uses. */
  readonly coefficients: Coefficients | null;
  readonly againstExperiment: Metrics | null;
  readonly fit: (Formula & { readonly leaveOneOut: Metrics }) | null;
  readonly warnings: readonly string[];
  readonly notices: readonly string[];
}

export interface EntryRow {
  readonly ligand: string;
  readonly replica: string;
  readonly folder: string;
  readonly state: string;
  readonly deltaG?: FreeEnergy;
  readonly frameCount?: number;
  /** Its warnings, or why it has no result. */
  readonly messages: readonly string[];
}

const rounded = (value: number | null | undefined): number | undefined =>
  typeof value === 'number' ? Number(value.toFixed(6)) : undefined;

function experimentSection({ ranking, againstExperiment, fit }: CampaignSummary): Html | null {
  if (!againstExperiment) return null;
  const points = ranking.flatMap(({ experiment, deltaG }): [number, number][] =>
    experiment === undefined ? [] : [[experiment, deltaG.mean]],
  );
  const columns = [againstExperiment, ...(fit ? [fit.leaveOneOut] : [])];
  const rows = METRICS.map(([key, name]) => [
    name,
    ...columns.map((metrics) => (metrics[key] === null ? '–' : signed(metrics[key]))),
  ]);
  return section(
    'Against experiment',
    markup`<div class="columns">${figure('experiment', parityPlot(points, 'ΔG by the preset (kcal/mol)'), 'Dashed lines are 1 kcal/mol off.')}<div>${[
      table(['', 'Preset', ...(fit ? ['Own fit, leaving one out'] : [])], rows),
      fit && markup`<p>The <a href="${FIT_FOLDER}/${FIT_FILES.page}">own fit</a> is ${formulaInWords(fit)}.</p>`,
    ]}</div></div>`,
  );
}

function campaignPage(summary: CampaignSummary, entries: readonly EntryRow[]): string {
  const { ranking, failures, coefficients, fit } = summary;
  const measured = ranking.some(({ experiment }) => experiment !== undefined);
  const optional = (value: number | undefined): string => (value === undefined ? '–' : signed(value));
  const rows = ranking.map(({ rank, ligand, deltaG, replicas, missingReplicas, experiment, fitted }) => [
    ...[ligand, rank, withError(deltaG), deltaG.interval?.map((end) => signed(end)).join(' to ') ?? '–'],
    missingReplicas > 0 ? `${replicas} of ${replicas + missingReplicas}` : replicas,
    ...(measured ? [optional(experiment)] : []),
    ...(fit ? [optional(fitted)] : []),
  ]);
  const header = [
    'Ligand',
    'Rank',
    'ΔG',
    '95% interval',
    'Replicas',
    ...(measured ? ['Experiment'] : []),
    ...(fit ? ['Own fit'] : []),
  ];
  const top = ranking.slice(0, MOST_PLOTTED).map(({ ligand, deltaG }) => ({ name: ligand, ...deltaG }));
  const about = ({ ligand, replica }: { ligand: string; replica: string }, text: string): string =>
    `${ligand}, replica ${replica}: ${text}`;
  return page('Ranking: deepqm-ts', [
    markup`<header><h1>Campaign</h1><p class="result">${counted(ranking.length, 'ligand')} <small>ranked, from ${entries.length - failures.length} of ${entries.length} entries</small></p>
<p>${coefficients && formulaInWords(coefficients)}</p><p>The ± is the sampling error alone. Ligands whose intervals overlap may change places, and the fit's own error is usually larger.</p></header>`,
    messages(
      'Entries with no result',
      'warnings',
      failures.map((failure) => about(failure, failure.reason)),
    ),
    top.length > 0 &&
      section(
        'Ranking (kcal/mol)',
        figure('ranking', rankingPlot(top), `The first ${counted(top.length, 'ligand')}, with 95% intervals.`),
        table(header, rows),
      ),
    experimentSection(summary),
    messages(
      'Warnings',
      'warnings',
      summary.warnings.filter((warning) => !failures.some(({ reason }) => warning.endsWith(reason))),
    ),
    messages(
      'Warnings of single entries',
      'notices',
      entries.flatMap((entry) => (entry.state === 'done' ? entry.messages.map((text) => about(entry, text)) : [])),
    ),
    messages('Notes', 'notices', summary.notices),
  ]);
}

export function writeCampaignReport(summary: CampaignSummary, entries: readonly EntryRow[], output: string): void {
  writeCsv(join(output, 'ranking.csv'), [
    ['rank', 'ligand', 'deltaG', 'sem', 'low', 'high', 'replicas', 'missing_replicas', 'experiment', 'fitted'],
    ...summary.ranking.map(
      ({ rank, ligand, deltaG: { mean, sem, interval }, replicas, missingReplicas, experiment, fitted }) => [
        ...[rank, ligand],
        ...[mean, sem, interval?.[0], interval?.[1], replicas, missingReplicas, experiment, fitted].map(rounded),
      ],
    ),
  ]);
  writeCsv(join(output, 'entries.csv'), [
    ['ligand', 'replica', 'state', 'deltaG', 'sem', 'frames', 'folder', 'messages'],
    ...entries.map(({ ligand, replica, state, deltaG, frameCount, folder, messages: texts }) => [
      ...[ligand, replica, state, rounded(deltaG?.mean), rounded(deltaG?.sem), frameCount, folder, texts.join(' ')],
    ]),
  ]);
  writeJson(join(output, 'campaign.json'), summary);
  writeAtomically(join(output, 'ranking.html'), campaignPage(summary, entries));
}
