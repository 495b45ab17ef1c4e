// report.html, from the stored files of one run or of several replicas.
import { existsSync, rmSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { freeEnergySeries, termAlone, type Formula } from '../analysis/lie.js';
import { combineReplicas, type Combined } from '../analysis/replicas.js';
import { convergence, mean } from '../analysis/statistics.js';
import { InputError } from '../core/errors.js';
import { makeFolder, writeAtomically } from '../core/files.js';
import { findColumn } from '../parsers/table.js';
import { parseNumber, readText } from '../parsers/text.js';
import { CONTRIBUTIONS_CSV, CONTRIBUTIONS_PDB, readContributions, type Contribution } from './contributions.js';
import { figure, markup, messages, page, section, signed, table, type Html } from './html.js';
import { methods } from './methods.js';
import { barPlot, convergencePlot, distributionPlot, timeSeriesPlot, type Trace } from './plots.js';
import { pocketView } from './pocket-view.js';
import { headline, resultTables } from './results.js';
import { openRun, type StoredRun } from './run-folder.js';
import { writeJson } from './stored.js';
import type { RunSummary } from './summary-json.js';

export const REPORT_FILE = 'report.html';
const PLOTS = ['time-series', 'distribution', 'convergence', 'residues', 'ligand-atoms'] as const;
const REPLICAS_FORMAT_VERSION = 1;
const MOST_BARS = 12;

type Run = StoredRun & { readonly summary: RunSummary; readonly name: string };
/** Saves a plot beside the report, and returns its figure. */
type Show = (name: (typeof PLOTS)[number], svg: string, caption: string) => Html;

function openRuns(folders: readonly string[]): Run[] {
  const names = folders.map((folder) => basename(resolve(folder)));
  const runs = folders.map((folder, i) => {
    const { summary, ...run } = openRun(folder);
    if (!summary) throw new InputError(`${folder} is a file. Name the folder that "run" wrote.`);
    return { ...run, summary, name: new Set(names).size === names.length ? names[i] : folder };
  });
  const kind = ({ summary }: Run): string =>
    JSON.stringify([summary.coefficients, Math.min(...summary.groupSizes), !summary.solventTerms]);
  const odd = runs.find((run) => kind(run) !== kind(runs[0]) || (runs.length > 1 && !run.summary.deltaG));
  if (odd)
    throw new InputError(
      `${odd.path} cannot be combined with the others. Replicas need a free energy from the same ligand, models, preset and legs.`,
    );
  return runs;
}

function seriesSection(runs: readonly Run[], formula: Formula, quantity: string, show: Show): Html {
  const label = `${quantity} (kcal/mol)`;
  const clocks = runs.map(({ table: stored }) =>
    Float64Array.from(stored.rows, ({ cells }) => parseNumber(cells[findColumn(stored, 'time')] ?? '')),
  );
  const timed = clocks.every((times) =>
    times.every((time, i) => (i === 0 ? Number.isFinite(time) : time > times[i - 1])),
  );
  const samples = runs.map((run) => run.samples(Object.keys(formula.weights)));
  const traces = runs.map(({ name, firstFrame }, i): Trace => {
    const values = freeEnergySeries(samples[i], formula);
    return { name, firstFrame, values, times: timed ? clocks[i] : values.map((_, frame) => frame) };
  });
  const used = runs.map(({ firstFrame }, i) => freeEnergySeries(samples[i], formula, firstFrame));
  // For replicas, convergence is that of their average, over the length that they all have.
  const shortest = used.reduce((a, b) => (b.length < a.length ? b : a));
  const average = shortest.map((_, frame) => mean(Float64Array.from(used, (series) => series[frame])));
  const discarded = runs.some(({ firstFrame }) => firstFrame > 0)
    ? ' Grey frames were discarded as not equilibrated.'
    : '';
  return section(
    'Sampling',
    show(
      'time-series',
      timeSeriesPlot(traces, mean(Float64Array.from(used, mean)), timed ? 'Time (ps)' : 'Frame', label),
      `${quantity} of each frame.${discarded}`,
    ),
    markup`<div class="columns">${[
      show(
        'distribution',
        distributionPlot(Float64Array.from(used.flatMap((series) => [...series])), label),
        'The distribution over the frames. Two peaks point to two states.',
      ),
      show(
        'convergence',
        convergencePlot(convergence(average), label),
        'The mean from the start and from the end, with standard errors. They should meet early.',
      ),
    ]}</div>`,
  );
}

/** The mean over the replicas, or the first's alone if their residues differ. */
function meanContributions(runs: readonly Run[]): Contribution[] {
  const all = runs.map(({ path }) => readContributions(path));
  const alike = all.every(
    (list) => list.length === all[0].length && list.every(({ name }, site) => name === all[0][site].name),
  );
  return alike
    ? all[0].map((first, site) => ({ ...first, kcal: mean(Float64Array.from(all, (list) => list[site].kcal)) }))
    : all[0];
}

function contributionSections(runs: readonly Run[], quantity: string, show: Show | undefined): Html[] {
  const contributions = meanContributions(runs);
  const parts = (['residues', 'ligand-atoms'] as const).map((name) => {
    const own = contributions.filter(({ kind }) => (kind === 'atom') === (name === 'ligand-atoms'));
    const bars = own
      .toSorted((a, b) => Math.abs(b.kcal) - Math.abs(a.kcal))
      .slice(0, MOST_BARS)
      .sort((a, b) => a.kcal - b.kcal);
    const [what, sum] = [name.replace('-', ' '), signed(own.reduce((total, { kcal }) => total + kcal, 0))];
    if (own.length === 1) return markup`<p>${own[0].name} takes ${sum} kcal/mol.</p>`;
    if (!show)
      return table(
        [`Largest of the ${what}`, 'kcal/mol'],
        bars.map((bar) => [bar.name, signed(bar.kcal)]),
      );
    return show(
      name,
      barPlot(bars, `Share of ${quantity} (kcal/mol)`),
      `The ${what} with the largest shares. All ${own.length} together take ${sum} kcal/mol.`,
    );
  });
  const note = markup`<p>Each atom's energy changes when the groups meet. The shares of the residues and of the ligand's atoms together are the weighted interaction energy; they are a way to divide it, not what a mutation would change.</p>`;
  return [
    section('Contributions', note, markup`<div class="columns">${parts}</div>`),
    section('The pocket', pocketView(readText(join(runs[0].path, CONTRIBUTIONS_PDB)), quantity)),
  ];
}

/** Writes the page and its plots into `output`. For several runs, it also writes and returns their combination. */
export function writeReport(folders: readonly string[], output: string): Combined | undefined {
  const runs = openRuns(folders);
  const summaries = runs.map(({ summary }) => summary);
  const [{ coefficients, settings, terms }] = summaries;
  const combined = runs.length > 1 ? combineReplicas(summaries.flatMap(({ deltaG }) => deltaG ?? [])) : undefined;
  const quantity = coefficients ? 'ΔG' : 'ΔE';

  const plotFile = (name: string): string => join(output, 'plots', `${name}.svg`);
  makeFolder(output);
  for (const name of PLOTS) rmSync(plotFile(name), { force: true });
  const save: Show = (name, svg, caption) => {
    makeFolder(join(output, 'plots'));
    writeAtomically(plotFile(name), svg);
    return figure(name, svg, caption);
  };
  // A single frame has nothing to plot against time, and is not kept waiting for the plotting library.
  const show = summaries.every(({ frameCount }) => frameCount > 1) ? save : undefined;
  const labelled = (list: (summary: RunSummary) => readonly string[]): string[] =>
    runs.flatMap(({ name, summary }) => list(summary).map((text) => (combined ? `${name}: ${text}` : text)));

  const title = `${settings.group1} and ${settings.group2}`;
  const body = [
    headline(title, summaries[0], combined, runs.length),
    messages(
      'Warnings',
      'warnings',
      labelled(({ warnings }) => warnings),
    ),
    show && seriesSection(runs, coefficients ?? termAlone(Object.keys(terms)[0]), quantity, show),
    runs.every(({ path }) => existsSync(join(path, CONTRIBUTIONS_CSV))) && contributionSections(runs, quantity, show),
    resultTables(runs),
    methods(summaries),
    messages(
      'Notes',
      'notices',
      labelled(({ notices }) => notices),
    ),
  ];
  writeAtomically(join(output, REPORT_FILE), page(`${title}: deepqm-ts`, body));
  if (combined) {
    const replicas = runs.map(({ path, summary }) => ({ folder: resolve(path), deltaG: summary.deltaG }));
    writeJson(join(output, 'replicas.json'), { formatVersion: REPLICAS_FORMAT_VERSION, deltaG: combined, replicas });
  }
  return combined;
}
