import type { Argv } from 'yargs';
import {
  campaign,
  campaignStatus,
  InputError,
  runCampaignJob,
  submitCampaign,
  type CampaignResult,
  type EntryStatus,
  type Submission,
} from '../index.js';
import { ELEMENT_OPTION, FILE_OPTIONS, numberOption, textOption, outputOption } from './arguments.js';
import { CALCULATION_OPTIONS } from './run.js';
import { stoppable } from './signals.js';
import { formatTable } from './table.js';

const MOST_ROWS = 50;

const SLURM_OPTIONS = {
  slurm: {
    type: 'boolean',
    describe: 'Submit the entries that are not done as a job array, and a job that ranks them',
  },
  'dry-run': { type: 'boolean', describe: 'Check the entries and write the job scripts, but submit nothing' },
  status: { type: 'boolean', describe: 'Show how far the submitted entries are' },
  resubmit: { type: 'boolean', describe: 'Submit again what failed or was cut short, with the options of last time' },
  tasks: numberOption('--tasks', 'How many array tasks share the entries (default: one each, up to 1000)'),
  'max-running': numberOption('--max-running', 'How many tasks may run at once'),
  'cpus-per-task': numberOption('--cpus-per-task', 'As for sbatch; a task starts as many workers'),
  partition: textOption('--partition', 'As for sbatch'),
  account: textOption('--account', 'As for sbatch'),
  qos: textOption('--qos', 'As for sbatch'),
  time: textOption('--time', 'As for sbatch, for each task'),
  mem: textOption('--mem', 'As for sbatch, for each task'),
  constraint: textOption('--constraint', 'As for sbatch'),
  gres: textOption('--gres', 'As for sbatch'),
  sbatch: {
    type: 'string',
    describe: 'Any other option, as --sbatch=--mail-type=FAIL. May be repeated',
    coerce: (words: string | string[]) => [words].flat(),
  },
} as const;

function printRanking({ ranking, output }: CampaignResult): void {
  const rows = ranking
    .slice(0, MOST_ROWS)
    .map(({ rank, ligand, deltaG: { mean, sem }, replicas }) => [
      rank,
      ligand,
      `${mean.toFixed(2)}${sem === null ? '' : ` ± ${sem.toFixed(2)}`}`,
      replicas,
    ]);
  if (rows.length > 0) console.log(formatTable([['Rank', 'Ligand', 'ΔG (kcal/mol)', 'Replicas'], ...rows]));
  console.error(`The results are in ${output}; start with ranking.html.`);
}

function printSubmission({ commands, folder, entryCount, taskCount, arrayJob, mergeJob }: Submission): void {
  if (mergeJob === undefined) console.log(commands.join('\n'));
  else
    console.log(
      `${arrayJob ? `Job array ${arrayJob}: ${entryCount} entries in ${taskCount} tasks.` : 'No entry needs to run.'} Job ${mergeJob} ranks them.`,
    );
  console.error(`${mergeJob ? 'The scripts and logs' : 'Nothing was submitted. The scripts'} are in ${folder}.`);
}

function printStatus(entries: readonly EntryStatus[]): void {
  const counts = ['done', 'running', 'queued', 'failed', 'unfinished'].map(
    (state) => `${entries.filter((entry) => entry.state === state).length} ${state}`,
  );
  const stuck = entries.filter(({ reason }) => reason !== undefined);
  console.log(
    [
      counts.join(', '),
      ...stuck.map(({ ligand, replica, state, reason }) => `${ligand}, replica ${replica}: ${state}. ${reason}`),
    ].join('\n'),
  );
  if (stuck.length > 0) console.error('Submit those again with --resubmit.');
}

/** The others have their results, and the exit code still tells a script. */
function failIfAny(count: number): void {
  if (count > 0)
    throw new InputError(
      `${count} ${count === 1 ? 'entry has' : 'entries have'} no result. Mend what the warnings name, and run the same command again.`,
    );
}

/** yargs gives each option under its aliases too, and a plan should store it once. */
const withoutAliases = <Args extends object>(args: Args): Args =>
  Object.fromEntries(Object.entries(args).filter(([key]) => /^[a-z]\w+$/i.test(key))) as Args;

export function campaignCommand(parser: Argv): void {
  parser.command(
    'campaign <manifest>',
    'Run and rank many ligands, here or on Slurm',
    (command) =>
      command
        .positional('manifest', { type: 'string', demandOption: true, describe: 'A CSV or YAML list of simulations' })
        .options({
          output: outputOption('Folder for the results (default: deepqm-campaign)'),
          group1: textOption('--group1', 'For entries that name none'),
          group2: textOption('--group2', 'For entries that name none'),
          ...{ topology: FILE_OPTIONS.topology, index: FILE_OPTIONS.index, element: ELEMENT_OPTION },
          ...CALCULATION_OPTIONS,
          unit: textOption('--unit', 'The unit of experimental values that state none'),
          temperature: numberOption('--temperature', 'In K, for concentrations (default: 298.15)'),
          reports: { type: 'boolean', describe: "Also write each entry's report.html" },
          ...SLURM_OPTIONS,
        })
        .group(Object.keys(SLURM_OPTIONS), 'Slurm:'),
    async (args) => {
      const { slurm, status, sbatch: sbatchOptions, element: elements, ...rest } = withoutAliases(args);
      const options = { ...rest, sbatchOptions, elements };
      if (status) return printStatus(campaignStatus(options));
      if (slurm || options.resubmit || options.dryRun) {
        const submission = await stoppable((observer) => submitCampaign({ ...options, ...observer }));
        printSubmission(submission);
        return failIfAny(submission.failures.length);
      }
      const stray = Object.keys(SLURM_OPTIONS).find((name) => args[name] !== undefined && args[name] !== false);
      if (stray) throw new InputError(`--${stray} is for a cluster. Add --slurm, or leave it out.`);
      const result = await stoppable((observer) => campaign({ ...options, ...observer }), 'entries');
      printRanking(result);
      failIfAny(result.failures.length);
    },
  );
  parser.command(
    'campaign-job <plan> [task]',
    false,
    (command) =>
      command.positional('plan', { type: 'string', demandOption: true }).positional('task', { type: 'string' }),
    async ({ plan, task }) =>
      failIfAny(
        await stoppable(
          (observer) => runCampaignJob({ plan, task: task === undefined ? task : Number(task), ...observer }),
          'entries',
        ),
      ),
  );
}
