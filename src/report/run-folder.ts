// Reads back what a run stored.
import { existsSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { AREA, parseTerm, type Columns, type Samples } from '../analysis/lie.js';
import { InputError } from '../core/errors.js';
import { fileStats } from '../core/files.js';
import { numberColumn, parseTable, type Table } from '../parsers/table.js';
import { readText } from '../parsers/text.js';
import { DETAILS_FILE, ENERGIES_FILE } from '../pipeline/leg.js';
import { interactionsKcal, modelsIn, readEnergyTable } from './energy-table.js';
import { readStoredJson } from './stored.js';
import { SUMMARY_FORMAT_VERSION, type RunSummary } from './summary-json.js';

export const SUMMARY_FILE = 'summary.json';
/** The folders of the solvent legs, inside that of the run. */
export const LEG_FOLDERS = { bound: 'solvent-bound', free: 'solvent-free' } as const;

function readAreas({ file, rows }: Table): Float64Array {
  const details = join(dirname(file), DETAILS_FILE);
  const table =
    basename(file) === ENERGIES_FILE && existsSync(details)
      ? parseTable(readText(details), details, (cell) => cell === AREA)
      : undefined;
  if (table?.rows.length === rows.length) return numberColumn(table, AREA);
  throw new InputError(
    `The term ${AREA} needs the ${DETAILS_FILE} that "run" writes beside ${ENERGIES_FILE}, with the same rows. ${file} has none; give a run's folder.`,
  );
}

/** The columns that these terms need. */
export function columnsFor(table: Table, terms: readonly string[]): Columns {
  const names = new Set(terms.map((term) => parseTerm(term).column));
  return new Map(Array.from(names, (name) => [name, name === AREA ? readAreas(table) : interactionsKcal(table, name)]));
}

/** A run's folder, or a CSV of energies on its own. */
export interface StoredRun {
  readonly path: string;
  readonly table: Table;
  readonly models: readonly string[];
  readonly summary?: RunSummary;
  /** The first frame in its averages. */
  readonly firstFrame: number;
  samples(terms: readonly string[]): Samples;
}

export function readSummary(folder: string): RunSummary {
  const file = join(folder, SUMMARY_FILE);
  if (existsSync(file)) return readStoredJson<RunSummary>(file, SUMMARY_FORMAT_VERSION, 'the summary of a run');
  fileStats(folder);
  throw new InputError(`${folder} has no ${SUMMARY_FILE}, so it is not a finished run. Run it to the end.`);
}

export function openRun(path: string): StoredRun {
  const isFolder = fileStats(path).isDirectory();
  const summary = isFolder ? readSummary(path) : undefined;
  const table = readEnergyTable(isFolder ? join(path, ENERGIES_FILE) : path);
  if (summary && summary.frameCount !== table.rows.length) {
    throw new InputError(
      `${table.file} has ${table.rows.length} rows, but its summary is of ${summary.frameCount}. Run it again, or name the CSV file itself.`,
    );
  }
  const samples = (terms: readonly string[]): Samples => {
    const leg = (folder: string): Columns => columnsFor(readEnergyTable(join(path, folder, ENERGIES_FILE)), terms);
    return {
      columns: columnsFor(table, terms),
      solvent: summary?.solventTerms && { bound: leg(LEG_FOLDERS.bound), free: leg(LEG_FOLDERS.free) },
    };
  };
  return { path, table, models: modelsIn(table), summary, firstFrame: summary?.deltaG?.firstFrame ?? 0, samples };
}
