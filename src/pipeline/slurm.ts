// Slurm's commands, run with no shell, and the text of job scripts.
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { InputError, quote } from '../core/errors.js';

/** Each is passed to sbatch under the same name, with its value as it is. */
export interface Resources {
  readonly partition?: string;
  readonly account?: string;
  readonly qos?: string;
  readonly time?: string;
  readonly mem?: string;
  readonly cpusPerTask?: number;
  readonly constraint?: string;
  readonly gres?: string;
  /** Any other options of sbatch, such as "--mail-type=FAIL". */
  readonly sbatchOptions?: readonly string[];
}

export interface QueuedJob {
  /** Of the array, for one of its tasks. */
  readonly id: string;
  readonly task?: number;
  readonly running: boolean;
}

/** One word to a POSIX shell, whatever it holds. */
export function shellWord(text: string): string {
  return /^[\w./:=%,@+-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;
}

/** A script that runs one command. `variable` is the only word that the shell expands. */
export function jobScript(command: readonly string[], variable?: string): string {
  return `#!/bin/sh\nexec ${[...command.map(shellWord), ...(variable ? [`"$${variable}"`] : [])].join(' ')}\n`;
}

export function resourceFlags({
  cpusPerTask,
  sbatchOptions = [],
  partition,
  account,
  qos,
  time,
  mem,
  constraint,
  gres,
}: Resources): string[] {
  const stray = sbatchOptions.find((option) => !option.startsWith('-'));
  if (stray !== undefined)
    throw new InputError(
      `${quote(stray)} is no option of sbatch. Write each as one word, such as --sbatch=--mail-type=FAIL.`,
    );
  const named = { partition, account, qos, time, mem, 'cpus-per-task': cpusPerTask, constraint, gres };
  return [
    ...Object.entries(named).flatMap(([name, value]) => (value === undefined ? [] : `--${name}=${value}`)),
    ...sbatchOptions,
  ];
}

function call(program: string, args: readonly string[], cwd?: string): string {
  const { error, status, stdout, stderr } = spawnSync(program, args, { cwd, encoding: 'utf8', maxBuffer: 1 << 28 });
  if (error && 'code' in error && error.code === 'ENOENT')
    throw new InputError(
      `Slurm's ${program} is not on the path. Run this on a login node, or see the jobs with --dry-run.`,
    );
  if (error) throw error;
  if (status !== 0) throw new InputError(`${program} failed: ${stderr.trim() || `exit code ${status}`}`);
  return stdout;
}

/** Returns the job's number. */
export function sbatch(args: readonly string[], folder: string): string {
  const answer = call('sbatch', args, folder);
  const id = /^(?:Submitted batch job )?(\d+)(;.*)?$/m.exec(answer)?.[1];
  if (id === undefined)
    throw new Error(`sbatch answered ${quote(answer)}, and no job number. See squeue before you submit again.`);
  return id;
}

export function scancel(ids: readonly string[]): void {
  if (ids.length > 0) call('scancel', ids);
}

/** The jobs of this name that are waiting or running. It needs no accounting database. */
export function squeue(name: string): QueuedJob[] {
  const lines = call('squeue', ['--noheader', '--array', `--name=${name}`, '--format=%i %T']).split('\n');
  return lines.flatMap((line) => {
    const [, id, task, state] = /^\s*(\d+)(?:_(\d+))?\s+(\w+)/.exec(line) ?? [];
    return id ? { id, task: task ? Number(task) : undefined, running: state !== 'PENDING' } : [];
  });
}

/** The option that sends a job's output to `pattern` in a folder. Slurm expands % in the folder's name too. */
export function logFlag(folder: string, pattern: string): string {
  if (folder.includes('\\'))
    throw new InputError(`Slurm cannot write logs into ${folder}, which has a backslash. Choose another folder.`);
  return `--output=${join(folder.replaceAll('%', '%%'), pattern)}`;
}
