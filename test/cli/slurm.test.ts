import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { beforeAll, expect, test } from 'vitest';
import { campaign } from '../../src/index.js';
import { AWKWARD_NAMES, CAMPAIGN_FLAGS, CAMPAIGN_OPTIONS, manifestOf } from '../support/campaigns.js';
import { deepqm, until } from '../support/cli.js';
import { fixture, readCsv, readText, repo, temporaryFile, temporaryFolder } from '../support/files.js';
import { describeIf } from '../support/reference.js';

const manifest = manifestOf(AWKWARD_NAMES.slice(0, 3));
const awkwardFolder = () => join(temporaryFolder(), `=it's $(touch hacked) "here" 100%j`);
const command = (output, ...more) => ['campaign', manifest, '-o', output, ...more];
const ranking = (output) => readText(join(output, 'ranking.csv'));
const local = temporaryFolder();
beforeAll(() => campaign({ manifest, output: local, ...CAMPAIGN_OPTIONS }));

test('a dry run writes scripts that give the local ranking, whatever the names', async () => {
  const output = awkwardFolder();
  const flags = [
    '--slurm',
    '--dry-run',
    '--tasks',
    2,
    '--max-running',
    1,
    '--partition',
    'a b',
    '--sbatch=--mail-type=FAIL',
  ];
  const { code, stdout } = await deepqm(command(output, ...flags, ...CAMPAIGN_FLAGS));
  expect(code).toBe(0);
  expect(stdout).toMatch(
    /^sbatch .*--array=0-1%1 .*'--partition=a b' --mail-type=FAIL array\.sh\nsbatch .*--dependency=afterany:ARRAY_JOB .*merge\.sh\n$/,
  );
  const [cwd, script] = [temporaryFolder(), (name) => join(output, 'slurm/dry-run', name)];
  for (const task of ['0', '1'])
    execFileSync('sh', [script('array.sh')], {
      cwd,
      env: { ...process.env, SLURM_ARRAY_TASK_ID: task },
      stdio: 'pipe',
    });
  execFileSync('sh', [script('merge.sh')], { cwd, stdio: 'pipe' });
  expect([ranking(output), readdirSync(cwd)]).toEqual([ranking(local), []]);
});

test('a plan of format 1 runs', async () => {
  const output = temporaryFolder();
  const plan = temporaryFile(
    'plan.json',
    readText(fixture('formats/plan-v1.json'))
      .replaceAll('FIXTURES/', fixture('') + '/')
      .replaceAll('OUTPUT', output),
  );
  for (const task of [[0], []]) expect((await deepqm(['campaign-job', plan, ...task])).code).toBe(0);
  expect(readCsv(join(output, 'ranking.csv')).map(({ ligand }) => ligand)).toEqual(['ethanol']);
});

test.each([
  [['--slurm', ...CAMPAIGN_FLAGS], /sbatch is not on the path.*--dry-run/],
  [['--status'], /holds no submission/],
  [['--time', '1:00:00', ...CAMPAIGN_FLAGS], /--time is for a cluster/],
  [['--slurm', '--tasks', 0, ...CAMPAIGN_FLAGS], /at least 1/],
])('%j is explained where there is no Slurm', async (flags, message) => {
  const { code, stderr } = await deepqm(command(temporaryFolder(), ...flags), { env: { PATH: temporaryFolder() } });
  expect([code, stderr]).toEqual([2, expect.stringMatching(message)]);
});

const installed = ['slurmctld', 'slurmd', 'munged'].every((name) => existsSync(`/usr/sbin/${name}`));
describeIf(installed && process.getuid?.() === 0, 'root, slurm-wlm and munge', 'on a real Slurm', () => {
  const folder = temporaryFolder();
  const env = { SLURM_CONF: join(folder, 'slurm.conf') };
  const slurm = (program, ...words) =>
    execFileSync(program, words, { env: { ...process.env, ...env }, encoding: 'utf8' });
  const drained = () => until(async () => (await setTimeout(300), slurm('squeue', '--noheader') === ''), 100);
  beforeAll(() => {
    const script = (action) =>
      spawnSync(join(repo, 'scripts/slurm.sh'), [action, folder, String(20000 + 2 * (process.pid % 5000))], {
        encoding: 'utf8',
      });
    expect(script('start')).toMatchObject({ status: 0 });
    return () => script('stop');
  });

  test('the ranking is the local one, also after a task is cancelled and submitted again', async () => {
    const output = awkwardFolder();
    const ask = async (...flags) => (await deepqm(command(output, ...flags), { env })).stdout;
    const submitted = await ask('--slurm', '--tasks', 3, '--time', 5, '--sbatch=--hold', ...CAMPAIGN_FLAGS);
    const [, array, merge] = /array (\d+): 6 entries in 3 tasks. Job (\d+)/.exec(submitted);
    expect(await ask('--status')).toMatch(/^0 done, 0 running, 6 queued/);
    slurm('scancel', `${array}_1`);
    slurm('scontrol', 'release', `${array},${merge}`);
    await drained();
    expect(await ask('--status')).toMatch(/^4 done, 0 running, 0 queued, 0 failed, 2 unfinished\n\$\(touch hacked\)/);
    expect(readCsv(join(output, 'ranking.csv'))).toHaveLength(2);

    expect(await ask('--resubmit', '--sbatch=--nice=1')).toMatch(/: 2 entries in 2 tasks/);
    await drained();
    expect([ranking(output), await ask('--status')]).toEqual([ranking(local), expect.stringMatching(/^6 done/)]);
    expect(readdirSync(join(output, 'slurm/2'))).toEqual([
      'array.sh',
      'merge.log',
      'merge.sh',
      'plan.json',
      'task-0.log',
      'task-1.log',
    ]);
  });

  test("Slurm's own refusal is passed on", async () => {
    const { code, stderr } = await deepqm(
      command(temporaryFolder(), '--slurm', '--partition', 'absent', ...CAMPAIGN_FLAGS),
      { env },
    );
    expect([code, stderr]).toEqual([2, expect.stringMatching(/sbatch failed: .*invalid partition/i)]);
  });
});
