// From the stored runs of a campaign to its ranking and its fit.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import type { FreeEnergy } from '../analysis/lie.js';
import { metricsOf, predict } from '../analysis/regression.js';
import { combineReplicas } from '../analysis/replicas.js';
import { InputError } from '../core/errors.js';
import { makeFolder } from '../core/files.js';
import type { Log } from '../pipeline/observer.js';
import {
  CAMPAIGN_FORMAT_VERSION,
  FIT_FOLDER,
  writeCampaignReport,
  type CampaignSummary,
  type EntryRow,
  type RankedLigand,
} from '../report/campaign-report.js';
import { COEFFICIENTS_FILE, FIT_FILES, writeFit, type FitSummary } from '../report/fit-report.js';
import { openRun } from '../report/run-folder.js';
import type { RunSummary } from '../report/summary-json.js';
import { outcomeOf, type Campaign } from './campaign-entries.js';
import { fitCompounds, meanTerms } from './fit.js';

type Done = EntryRow & { readonly deltaG: FreeEnergy };

/** Fits the measured ligands, and predicts every ligand with that fit. */
function fitLigands(
  { output, measured }: Campaign,
  ligands: ReadonlyMap<string, readonly Done[]>,
  terms: readonly string[],
  log: Log,
): { fit?: FitSummary; fitted?: Map<string, number> } {
  for (const name of [COEFFICIENTS_FILE, ...Object.values(FIT_FILES)])
    rmSync(join(output, FIT_FOLDER, name), { force: true });
  if (measured.size === 0) return {};
  const all = Array.from(ligands, ([name, replicas]) => ({
    name,
    experiment: measured.get(name) ?? NaN,
    terms: meanTerms(
      replicas.map(({ folder }) => openRun(join(output, folder))),
      terms,
    ),
  }));
  try {
    const fit = fitCompounds(
      all.filter(({ name }) => measured.has(name)),
      terms,
      { warnings: [], notices: log.notices },
    );
    writeFit(fit, join(output, FIT_FOLDER));
    const coefficients = [fit.gamma, ...terms.map((term) => fit.weights[term])];
    return { fit, fitted: new Map(all.map((compound) => [compound.name, predict(coefficients, compound)])) };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    log.note(`There is no fit to the experimental values: ${error.message}`);
    return {};
  }
}

/** Writes the ranking of whatever is done. It keeps a few numbers of each entry, and none of its frames. */
export function rankCampaign(campaign: Campaign, log: Log): CampaignSummary {
  const { entries, measured, output } = campaign;
  let sample: RunSummary | undefined;
  const legs = new Set<boolean>();
  const rows = entries.map((entry): EntryRow => {
    const [{ ligand, replica, folder }, outcome] = [entry, outcomeOf(campaign, entry)];
    if (outcome.state !== 'done') return { ligand, replica, folder, state: outcome.state, messages: [outcome.reason] };
    const { deltaG, frameCount, warnings, solventTerms } = (sample = outcome.summary);
    legs.add(solventTerms !== undefined);
    const messages = warnings.filter((warning) => !log.warnings.includes(warning));
    return { ligand, replica, folder, state: 'done', deltaG: deltaG ?? undefined, frameCount, messages };
  });
  if (legs.size > 1)
    log.warn('Some entries include solvent legs and some do not, so their free energies are not alike.');
  const doubtful = rows.filter(({ state, messages }) => state === 'done' && messages.length > 0).length;
  if (doubtful > 0) log.warn(`${doubtful} of ${rows.length} entries have warnings of their own. entries.csv has them.`);

  const [done, planned] = [new Map<string, Done[]>(), new Map<string, number>()];
  for (const row of rows) {
    planned.set(row.ligand, (planned.get(row.ligand) ?? 0) + 1);
    if (row.deltaG) done.set(row.ligand, [...(done.get(row.ligand) ?? []), { ...row, deltaG: row.deltaG }]);
  }
  const { fit, fitted } = fitLigands(campaign, done, Object.keys(sample?.coefficients?.weights ?? {}), log);
  const ranking = Array.from(done, ([ligand, replicas]) => {
    const { mean, sem, interval } =
      replicas.length > 1 ? combineReplicas(replicas.map(({ deltaG }) => deltaG)) : replicas[0].deltaG;
    return {
      ...{ ligand, deltaG: { mean, sem, interval }, replicas: replicas.length },
      missingReplicas: (planned.get(ligand) ?? 0) - replicas.length,
      ...{ experiment: measured.get(ligand), fitted: fitted?.get(ligand) },
    };
  })
    .sort((a, b) => a.deltaG.mean - b.deltaG.mean)
    .map((row, i): RankedLigand => ({ rank: i + 1, ...row }));
  const pairs = ranking.flatMap(({ deltaG, experiment }) =>
    experiment === undefined ? [] : [[deltaG.mean, experiment] as const],
  );

  const summary: CampaignSummary = {
    formatVersion: CAMPAIGN_FORMAT_VERSION,
    ranking,
    failures: rows.flatMap(({ ligand, replica, state, messages }) =>
      state === 'done' ? [] : { ligand, replica, reason: messages[0] },
    ),
    coefficients: sample?.coefficients ?? null,
    againstExperiment: pairs.length > 2 ? metricsOf(pairs) : null,
    fit: fit ? { gamma: fit.gamma, weights: fit.weights, leaveOneOut: fit.leaveOneOut } : null,
    warnings: log.warnings,
    notices: log.notices,
  };
  makeFolder(output);
  writeCampaignReport(summary, rows, output);
  return summary;
}
