// What is stored of each submission to Slurm: a folder with its plan, its scripts and its logs.
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { checksumOf } from '../core/checksum.js';
import { listFolder } from '../core/files.js';
import { squeue, type Resources } from '../pipeline/slurm.js';
import { readStoredJson } from '../report/stored.js';
import { DEFAULT_OUTPUT, type Campaign, type CampaignOptions, type Entry } from './campaign-entries.js';

export const PLAN_FORMAT_VERSION = 1;
export const PLAN_FILE = 'plan.json';

export interface SlurmOptions extends CampaignOptions, Resources {
  /** How many tasks share the entries; by default one each, up to 1,000. */
  readonly tasks?: number;
  /** How many of them may run at once. */
  readonly maxRunning?: number;
  /** Write the job scripts and return the commands, but submit nothing. */
  readonly dryRun?: boolean;
  /** Take every option that is not given from the last submission. */
  readonly resubmit?: boolean;
}

/** The jobs read this and not the manifest, which may be edited while they wait. */
export interface Plan {
  readonly formatVersion: number;
  readonly options: SlurmOptions;
  readonly entries: readonly Entry[];
  readonly measured: readonly (readonly [string, number])[];
  readonly warnings: readonly string[];
  readonly notices: readonly string[];
  /** For each task of the array, its places in `entries`. */
  readonly tasks: readonly (readonly number[])[];
  /** The numbers of the jobs, once Slurm has them. */
  readonly arrayJob?: string;
  readonly mergeJob?: string;
}

export const slurmFolder = (output = DEFAULT_OUTPUT): string => resolve(output, 'slurm');

/** Tells this campaign's jobs from all others, also after Slurm has given their numbers out again. */
export const jobName = (output = DEFAULT_OUTPUT): string => `deepqm-${checksumOf(resolve(output))}`;

export const readPlan = (file: string): Plan =>
  readStoredJson<Plan>(file, PLAN_FORMAT_VERSION, 'the plan of a submission');

export function campaignOf({ options, entries, measured }: Plan, more: Partial<CampaignOptions>): Campaign {
  return {
    entries,
    measured: new Map(measured),
    options: { ...options, ...more },
    output: resolve(options.output ?? DEFAULT_OUTPUT),
  };
}

/** The numbered folders of the submissions, the oldest first. */
export function submissionFolders(output?: string): string[] {
  const folder = slurmFolder(output);
  return existsSync(folder) ? listFolder(folder).flatMap((name) => (/^\d+$/.test(name) ? join(folder, name) : [])) : [];
}

/** The plans that Slurm accepted. */
export function submittedPlans(output?: string): Plan[] {
  return submissionFolders(output)
    .map((folder) => join(folder, PLAN_FILE))
    .flatMap((file) => (existsSync(file) ? readPlan(file) : []))
    .filter(({ arrayJob, mergeJob }) => arrayJob ?? mergeJob);
}

export interface Queue {
  /** By folder, the entries whose task is still in the queue. */
  readonly entries: ReadonlyMap<string, 'queued' | 'running'>;
  readonly arrayJobs: readonly string[];
  readonly waitingMergeJobs: readonly string[];
}

export function queueOf(plans: readonly Plan[], output?: string): Queue {
  const jobs = plans.length > 0 ? squeue(jobName(output)) : [];
  const entries = new Map<string, 'queued' | 'running'>();
  for (const { id, task = 0, running } of jobs) {
    const plan = plans.findLast(({ arrayJob }) => arrayJob === id);
    for (const place of plan?.tasks[task] ?? [])
      entries.set(plan?.entries[place].folder ?? '', running ? 'running' : 'queued');
  }
  const arrayJobs = plans.flatMap(({ arrayJob }) => jobs.find(({ id }) => id === arrayJob)?.id ?? []);
  const waitingMergeJobs = plans.flatMap(
    ({ mergeJob }) => jobs.find(({ id, running }) => id === mergeJob && !running)?.id ?? [],
  );
  return { entries, arrayJobs, waitingMergeJobs };
}
