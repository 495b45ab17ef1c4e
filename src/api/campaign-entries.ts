// A campaign's entries: their folders and options, whether they are finished, and checking and running them.
import { existsSync, rmSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { checkDistinct, prepareModels } from '../calculators/registry.js';
import { differences } from '../core/differences.js';
import { InputError, messageOf } from '../core/errors.js';
import { folderName, makeFolder, writeAtomically } from '../core/files.js';
import type { ExperimentOptions } from '../parsers/experiment.js';
import { readManifest, type Manifest, type ManifestEntry } from '../parsers/manifest.js';
import { readText } from '../parsers/text.js';
import type { Log } from '../pipeline/observer.js';
import { WorkerPool } from '../pipeline/pool.js';
import { applyPreset, DEFAULT_PRESET, loadPreset } from '../report/presets.js';
import { readSummary, SUMMARY_FILE } from '../report/run-folder.js';
import type { RunSummary } from '../report/summary-json.js';
import { settingsOf, type RunOptions } from './run-options.js';
import { executeRun, withPlan, type RunContext } from './run-steps.js';

/** The options of `run` hold for every entry. A manifest's own files and groups come first. */
export interface CampaignOptions extends ExperimentOptions, Partial<Omit<RunOptions, 'frames' | 'shard' | 'alanine'>> {
  /** A CSV or YAML file. */
  readonly manifest: string;
  /** By default deepqm-campaign. */
  readonly output?: string;
  /** Also write each entry's report.html, which takes about half a second. */
  readonly reports?: boolean;
}

export interface Entry extends ManifestEntry {
  /** Relative to the campaign's folder. */
  readonly folder: string;
}

export interface Campaign extends Manifest {
  readonly entries: readonly Entry[];
  readonly options: CampaignOptions;
  readonly output: string;
}

export type EntryOutcome =
  | { readonly state: 'done'; readonly summary: RunSummary }
  | { readonly state: 'failed' | 'unfinished'; readonly reason: string };

export const DEFAULT_OUTPUT = 'deepqm-campaign';
const FAILURE_FILE = 'failure.txt';
/** While one entry is read or concluded, the others keep the workers busy. */
const ENTRIES_AT_ONCE = 3;

export function openCampaign(options: CampaignOptions, log: Log): Campaign {
  const { entries, measured } = readManifest(options.manifest, options, log);
  const bare = entries.find(
    ({ inputs }) => (inputs.group1 ?? options.group1) === undefined || (inputs.group2 ?? options.group2) === undefined,
  );
  if (bare)
    throw new InputError(
      `${options.manifest}: ${labelOf(bare)} lacks a group. Add the columns group1 and group2, or give --group1 and --group2.`,
    );
  const [ligands, replicas] = [new Map<string, string>(), new Map<string, string>()];
  const placed = entries.map((entry) => ({
    ...entry,
    folder: join('runs', folderName(entry.ligand, ligands), folderName(entry.replica, replicas)),
  }));
  return { entries: placed, measured, options, output: resolve(options.output ?? DEFAULT_OUTPUT) };
}

export const labelOf = ({ ligand, replica }: ManifestEntry): string => `${ligand}, replica ${replica}`;

/** An entry's own warnings and notices go to its summary, not to the terminal. */
function optionsOf({ options, output }: Campaign, { inputs, folder }: Entry): RunOptions {
  const { group1 = '', group2 = '', preset = DEFAULT_PRESET } = options;
  const quiet = { onProgress: undefined, onWarning: undefined, onNotice: undefined };
  return { ...options, ...quiet, frames: [], group1, group2, preset, ...inputs, output: join(output, folder) };
}

/** Done means: with these settings, and since its input files last changed. */
export function outcomeOf(campaign: Campaign, entry: Entry): EntryOutcome {
  const folder = join(campaign.output, entry.folder);
  if (existsSync(join(folder, FAILURE_FILE)))
    return { state: 'failed', reason: readText(join(folder, FAILURE_FILE)).trim() };
  const changedAt = (path: string | undefined): number =>
    (path && statSync(path, { throwIfNoEntry: false })?.mtimeMs) || 0;
  const finishedAt = changedAt(join(folder, SUMMARY_FILE));
  if (finishedAt === 0) return { state: 'unfinished', reason: 'It has not run to its end.' };
  try {
    const [summary, settings] = [readSummary(folder), settingsOf(optionsOf(campaign, entry))];
    const changed = differences(summary.settings, settings);
    if (changed.length > 0)
      return { state: 'unfinished', reason: `Its results are of other settings: ${changed.join('; ')}.` };
    const { frames, topology, index, freeFrames = [] } = settings;
    const newer = [...frames, topology, index, ...freeFrames].find(
      (path) => changedAt(path) > finishedAt && changedAt(path) <= Date.now(),
    );
    return newer ? { state: 'unfinished', reason: `${newer} has changed since it ran.` } : { state: 'done', summary };
  } catch (error) {
    return { state: 'failed', reason: messageOf(error) };
  }
}

export function clearFailure({ output }: Campaign, { folder }: Entry): void {
  rmSync(join(output, folder, FAILURE_FILE), { force: true });
}

export function recordFailure({ output }: Campaign, { folder }: Entry, reason: string): void {
  makeFolder(join(output, folder));
  writeAtomically(join(output, folder, FAILURE_FILE), `${reason}\n`);
}

/** One pool and one copy of the models, for all entries. */
export async function withWarmPool<Result>(
  campaign: Campaign,
  log: Log,
  use: (context: RunContext) => Promise<Result>,
): Promise<Result> {
  const { options, entries } = campaign;
  const pool = new WorkerPool(options, Infinity);
  try {
    const models = await prepareModels(settingsOf(optionsOf(campaign, entries[0])).models, {
      ...options,
      onWarning: log.warn,
    });
    checkDistinct(models.models);
    applyPreset(
      loadPreset(options.preset ?? DEFAULT_PRESET),
      models.models.map(({ name }) => name),
      log.warn,
    );
    return await use({ pool, models, withoutReport: !options.reports });
  } finally {
    await pool.close();
  }
}

/** Why each entry that cannot run cannot. It writes nothing. */
export async function checkEntries(
  campaign: Campaign,
  entries: readonly Entry[],
  context: RunContext,
  log: Log,
): Promise<Map<Entry, string>> {
  const faults = new Map<Entry, string>();
  for (const entry of entries) {
    // Checking never waits, so this is where a signal gets through.
    await new Promise(setImmediate);
    campaign.options.signal?.throwIfAborted();
    try {
      await withPlan(optionsOf(campaign, entry), context, () => undefined);
    } catch (error) {
      faults.set(entry, messageOf(error));
      log.warn(`${labelOf(entry)} cannot run: ${messageOf(error)}`);
    }
  }
  return faults;
}

/** Runs or continues each entry. One that fails is recorded, and does not stop the others. */
export async function runEntries(
  campaign: Campaign,
  entries: readonly Entry[],
  context: RunContext,
  log: Log,
): Promise<void> {
  const { signal, onProgress } = campaign.options;
  let [next, done] = [0, 0];
  const work = async (): Promise<void> => {
    while (next < entries.length) {
      const entry = entries[next++];
      try {
        clearFailure(campaign, entry);
        await withPlan(optionsOf(campaign, entry), context, executeRun);
      } catch (error) {
        signal?.throwIfAborted();
        log.warn(`${labelOf(entry)} failed: ${messageOf(error)}`);
        recordFailure(campaign, entry, messageOf(error));
      }
      onProgress?.(++done, entries.length);
    }
  };
  onProgress?.(0, entries.length);
  const results = await Promise.allSettled(Array.from({ length: ENTRIES_AT_ONCE }, work));
  const stopped = results.find((result) => result.status === 'rejected');
  if (stopped)
    throw new Error(
      `${messageOf(stopped.reason)} ${done} of ${entries.length} entries have ended; the same command continues.`,
    );
}
