import { join, resolve } from 'node:path';
import type { Combined } from '../analysis/replicas.js';
import { InputError } from '../core/errors.js';
import { REPORT_FILE, writeReport } from '../report/run-report.js';

export interface ReportOptions {
  /** The folder of a run, or those of several replicas of one system. */
  readonly runs: readonly string[];
  /** By default the run's own folder, or for replicas deepqm-replicas. */
  readonly output?: string;
}

export interface ReportResult {
  readonly file: string;
  /** For several runs, their combined free energy. */
  readonly combined?: Combined;
}

/** Writes report.html and its plots from stored results. */
export function report({
  runs,
  output = runs.length === 1 ? runs[0] : 'deepqm-replicas',
}: ReportOptions): ReportResult {
  const distinct = new Set(runs.map((run) => resolve(run)));
  if (runs.length === 0 || distinct.size < runs.length)
    throw new InputError('Name the folder of each run, and each only once.');
  if (runs.length > 1 && distinct.has(resolve(output)))
    throw new InputError(`${output} is one of the replicas. Choose another folder for their report.`);
  return { file: join(output, REPORT_FILE), combined: writeReport(runs, output) };
}
