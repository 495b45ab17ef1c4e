// The numbers of a report: the headline, and the tables.
import type { Combined } from '../analysis/replicas.js';
import type { Estimate } from '../analysis/statistics.js';
import { markup, section, signed, table, type Html } from './html.js';
import type { RunSummary } from './summary-json.js';

export const withError = ({ mean, sem }: Pick<Estimate, 'mean' | 'sem'>): string =>
  `${signed(mean)}${sem === null ? '' : ` ± ${signed(sem)}`}`;
const range = (interval: readonly number[] | null): string =>
  interval ? `, and the 95% interval is ${interval.map((end) => signed(end)).join(' to ')}` : '';

function samplingInWords({ deltaG, frameCount }: RunSummary, combined: Combined | undefined, replicas: number): string {
  if (combined) {
    const within = combined.semWithin === null ? '' : `, and that from within them ${signed(combined.semWithin)}`;
    return `The ± is the standard error over ${replicas} replicas${range(combined.interval)}. The error between them is ${signed(combined.semBetween)}${within}.`;
  }
  if (!deltaG || deltaG.sem === null)
    return frameCount > 1 ? 'The ± is the standard error of the mean.' : 'One frame gives no error bar.';
  const { interval, effectiveSamples, equilibrationFrame, firstFrame } = deltaG;
  const start =
    equilibrationFrame === 0
      ? 'from its start'
      : `from frame ${equilibrationFrame}${firstFrame > 0 ? ', where the average starts' : ', but all frames are used'}`;
  return (
    `The ± is the standard error of the mean${range(interval)}. ` +
    `The ${frameCount - firstFrame} frames are worth ${effectiveSamples.toFixed(0)} independent samples. The series seems equilibrated ${start}.`
  );
}

export function headline(title: string, summary: RunSummary, combined: Combined | undefined, replicas: number): Html {
  const { deltaG, fitError, terms } = summary;
  const [[model, energy]] = Object.entries(terms);
  const fit = fitError
    ? `${signed(fitError.mae)} kcal/mol mean absolute error against experiment (${fitError.basis}). Longer simulations do not reduce it.`
    : 'Not known for this system, and not in the ±. It is usually the larger of the two.';
  return markup`<header><h1>${title}</h1>
<p class="result">${deltaG ? 'ΔG' : `ΔE(${model})`} = ${withError(combined ?? deltaG ?? energy)} <small>kcal/mol</small></p>
<p><b>Sampling error.</b> ${samplingInWords(summary, combined, replicas)}</p>
<p>${deltaG ? markup`<b>Error of the fit.</b> ${fit}` : 'This is an interaction energy. Dispersion alone gives no free energy.'}</p></header>`;
}

export function resultTables(runs: readonly { name: string; summary: RunSummary }[]): Html[] {
  const several = runs.length > 1;
  const gather = (title: string, header: string[], rows: (summary: RunSummary) => (string | number)[][]): Html[] => {
    const all = runs.flatMap(({ name, summary }) => rows(summary).map((row) => (several ? [name, ...row] : row)));
    return all.length > 0 ? [section(title, table(several ? ['Replica', ...header] : header, all))] : [];
  };
  return [
    ...gather('Replicas (kcal/mol)', ['ΔG', 'Frames', 'Independent samples'], ({ deltaG, frameCount }) =>
      several && deltaG
        ? [[withError(deltaG), frameCount - deltaG.firstFrame, deltaG.effectiveSamples.toFixed(0)]]
        : [],
    ),
    ...gather(
      'Interaction energies (kcal/mol)',
      ['Model', 'Mean', 'Spread over frames', 'Spread in the ensemble', 'Unfamiliar frames'],
      ({ terms, ensembles }) =>
        Object.entries(terms).map(([model, energy]) => {
          const ensemble = Object.hasOwn(ensembles, model) ? ensembles[model] : undefined;
          return [
            model,
            withError(energy),
            signed(energy.sd),
            ensemble ? signed(ensemble.spread) : '–',
            ensemble?.unfamiliarFrames ?? '–',
          ];
        }),
    ),
    ...gather('Ligand and solvent (kcal/mol)', ['Model', 'Bound', 'Free', 'Change'], ({ solventTerms = [] }) =>
      solventTerms.map(({ model = '', bound, free }) => [model, signed(bound), signed(free), signed(bound - free)]),
    ),
    ...gather(
      'Alanine scan (kcal/mol; positive where the side chain helps binding)',
      ['Residue', runs[0].summary.deltaG ? 'ΔΔG' : 'ΔΔE'],
      ({ alanine = [] }) =>
        alanine.map(({ residue, deltaDeltaG, terms }) => [residue, withError(deltaDeltaG ?? Object.values(terms)[0])]),
    ),
  ];
}
