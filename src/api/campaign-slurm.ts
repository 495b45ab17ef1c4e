// A campaign on a Slurm cluster: submitting what is not done, and asking how far it is.
import { basename, join, resolve } from 'node:path';
import { InputError } from '../core/errors.js';
import { makeFolder, packagePath, writeAtomically } from '../core/files.js';
import { withLock } from '../core/lock.js';
import { createLog } from '../pipeline/observer.js';
import { jobScript, logFlag, resourceFlags, sbatch, scancel, shellWord } from '../pipeline/slurm.js';
import { writeJson } from '../report/stored.js';
import {
  checkEntries,
  clearFailure,
  openCampaign,
  outcomeOf,
  recordFailure,
  withWarmPool,
  type Campaign,
  type Entry,
} from './campaign-entries.js';
import {
  campaignOf,
  jobName,
  PLAN_FILE,
  PLAN_FORMAT_VERSION,
  queueOf,
  slurmFolder,
  submissionFolders,
  submittedPlans,
  type Plan,
  type Queue,
  type SlurmOptions,
} from './campaign-submissions.js';
import { settingsOf } from './run-options.js';

export type { SlurmOptions };

export interface Submission {
  /** The folder of its job scripts and logs. The commands are run there. */
  readonly folder: string;
  /** The sbatch commands, quoted for a shell. */
  readonly commands: readonly string[];
  readonly entryCount: number;
  readonly taskCount: number;
  /** Slurm's numbers. There is no array if no entry needs to run. */
  readonly arrayJob?: string;
  readonly mergeJob?: string;
  /** The entries that did not pass the check, and are not submitted. */
  readonly failures: readonly { readonly ligand: string; readonly replica: string; readonly reason: string }[];
}

export interface EntryStatus {
  readonly ligand: string;
  readonly replica: string;
  /** `unfinished` is neither done nor in the queue: it was cancelled, ran out of time, or its input has changed. */
  readonly state: 'done' | 'running' | 'queued' | 'failed' | 'unfinished';
  readonly reason?: string;
}

/** Slurm's default MaxArraySize allows this many. */
const MOST_TASKS = 1000;

/** Options that hold for one call, and are not carried into a resubmission. */
const ONCE = { force: undefined, dryRun: undefined, resubmit: undefined, signal: undefined, tasks: undefined };

function lastPlan(output: string | undefined): Plan {
  const plan = submittedPlans(output).at(-1);
  if (plan) return plan;
  throw new InputError(`${slurmFolder(output)} holds no submission. Submit with --slurm first, and give the same -o.`);
}

/** With every path absolute, since the jobs start elsewhere. */
function portable({ options, output }: Campaign): SlurmOptions {
  const { models, preset, topology, index, freeFrames, freeTopology, freeIndex } = settingsOf({
    ...options,
    frames: [],
    group1: '',
    group2: '',
  });
  const paths = { topology, index, freeFrames, freeTopology, freeIndex, manifest: resolve(options.manifest), output };
  return { ...options, ...paths, models: options.models && models, preset, signal: undefined };
}

function taskLists(
  places: readonly number[],
  { tasks = MOST_TASKS, maxRunning = 1, cpusPerTask = 1 }: SlurmOptions,
): number[][] {
  if (![tasks, maxRunning, cpusPerTask].every((count) => Number.isInteger(count) && count >= 1))
    throw new InputError('--tasks, --max-running and --cpus-per-task must be whole numbers, at least 1.');
  const count = Math.min(tasks, places.length);
  const start = (task: number): number => Math.floor((task * places.length) / count);
  return Array.from({ length: count }, (_, task) => places.slice(start(task), start(task + 1)));
}

function submitPlan(plan: Plan, folder: string, queue: Queue): Pick<Submission, 'commands' | 'arrayJob' | 'mergeJob'> {
  const { options, tasks } = plan;
  const { dryRun, maxRunning, partition, account, qos, sbatchOptions } = options;
  const [planFile, commands]: [string, string[]] = [join(folder, PLAN_FILE), []];
  const job = [process.execPath, packagePath('dist/cli/main.js'), 'campaign-job', planFile];
  // All that comes from the user goes to sbatch as arguments. None of it is in a #SBATCH line, which has no quoting.
  const submit = (script: string, text: string, flags: readonly string[]): string | undefined => {
    const args = ['--parsable', `--job-name=${jobName(options.output)}`, '--nodes=1', '--ntasks=1', ...flags, script];
    writeAtomically(join(folder, script), text);
    commands.push(['sbatch', ...args].map(shellWord).join(' '));
    return dryRun ? undefined : sbatch(args, folder);
  };
  const flags = resourceFlags(options);
  makeFolder(folder);
  writeJson(planFile, plan);
  const array = `--array=0-${tasks.length - 1}${maxRunning ? `%${maxRunning}` : ''}`;
  const arrayJob =
    tasks.length > 0
      ? submit('array.sh', jobScript(job, 'SLURM_ARRAY_TASK_ID'), [array, logFlag(folder, 'task-%a.log'), ...flags])
      : undefined;
  writeJson(planFile, { ...plan, arrayJob });

  // The merge runs however the tasks end, so that a failed one leaves a ranking of the rest.
  const awaited = [...queue.arrayJobs, ...(tasks.length > 0 ? [arrayJob ?? 'ARRAY_JOB'] : [])];
  const mergeJob = submit('merge.sh', jobScript(job), [
    ...(awaited.length > 0 ? [`--dependency=afterany:${awaited.join(':')}`] : []),
    logFlag(folder, 'merge.log'),
    ...resourceFlags({ partition, account, qos, sbatchOptions, time: options.time, mem: options.mem }),
  ]);
  writeJson(planFile, { ...plan, arrayJob, mergeJob });
  if (!dryRun) scancel(queue.waitingMergeJobs);
  return { commands, arrayJob, mergeJob };
}

/** Submits a job array for the entries that are neither done nor in the queue, and a job that then ranks them all. */
export async function submitCampaign(given: SlurmOptions): Promise<Submission> {
  const stated = Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined));
  const options = given.resubmit ? { ...lastPlan(given.output).options, ...ONCE, ...stated } : given;
  const log = createLog(options);
  const campaign = openCampaign(options, log);
  const { entries, output } = campaign;
  return withLock(join(slurmFolder(output), 'submit'), async () => {
    const queue = queueOf(submittedPlans(output), output);
    const isDue = (entry: Entry): boolean =>
      !queue.entries.has(entry.folder) && (Boolean(options.force) || outcomeOf(campaign, entry).state !== 'done');
    const due = new Set(entries.filter(isDue));
    const faults = await withWarmPool({ ...campaign, options: { ...options, workers: 1 } }, log, (context) =>
      checkEntries(campaign, [...due], context, log),
    );
    const places = entries.flatMap((entry, place) => (due.has(entry) && !faults.has(entry) ? place : []));
    const plan: Plan = {
      ...{ formatVersion: PLAN_FORMAT_VERSION, options: portable(campaign), entries, measured: [...campaign.measured] },
      ...{ warnings: log.warnings, notices: log.notices, tasks: taskLists(places, options) },
    };
    if (!options.dryRun) {
      for (const [entry, reason] of faults) recordFailure(campaign, entry, reason);
      for (const place of places) clearFailure(campaign, entries[place]);
    }
    const number = Number(basename(submissionFolders(output).at(-1) ?? '0')) + 1;
    const folder = join(slurmFolder(output), options.dryRun ? 'dry-run' : String(number));
    const failures = Array.from(faults, ([{ ligand, replica }, reason]) => ({ ligand, replica, reason }));
    return {
      ...submitPlan(plan, folder, queue),
      folder,
      entryCount: places.length,
      taskCount: plan.tasks.length,
      failures,
    };
  });
}

/** The state of each entry of the last submission into this folder. */
export function campaignStatus({ output }: Pick<SlurmOptions, 'output'> = {}): EntryStatus[] {
  const [campaign, queue] = [campaignOf(lastPlan(output), {}), queueOf(submittedPlans(output), output)];
  return campaign.entries.map((entry) => {
    const [{ ligand, replica }, outcome, queued] = [entry, outcomeOf(campaign, entry), queue.entries.get(entry.folder)];
    if (outcome.state === 'done') return { ligand, replica, state: 'done' };
    return { ligand, replica, ...(queued && outcome.state === 'unfinished' ? { state: queued } : outcome) };
  });
}
