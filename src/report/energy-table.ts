import { inKcal } from '../analysis/lie.js';
import { InputError } from '../core/errors.js';
import { compareNaturally } from '../core/files.js';
import { findColumn, numberColumn, parseTable, type Table } from '../parsers/table.js';
import { readText } from '../parsers/text.js';
import { isDispersion } from './presets.js';

/** A CSV of interaction energies, from this program or from deepQM, with its rows in frame order. */
export function readEnergyTable(file: string): Table {
  const table = parseTable(readText(file), file, (cell) => /^diff_[^,;\t]+$/i.test(cell));
  if (!table)
    throw new InputError(
      `${file} has no diff_<model> column. Give the CSV of a grouped mode, or the energies.csv of a run.`,
    );
  if (table.rows.length === 0) throw new InputError(`${file} has a header but no rows. Run the calculation again.`);
  // deepQM, whose first column has no name, writes rows as they finish; autocorrelation needs them in order.
  const name = findColumn(table, 'Structure');
  if (table.header[0] !== '' || name < 0) return table;
  return { ...table, rows: table.rows.toSorted((a, b) => compareNaturally(a.cells[name], b.cells[name])) };
}

/** A model's interaction energies in kcal/mol. Refuses the rows in which deepQM put 0.0 for a failed energy. */
export function interactionsKcal(table: Table, model: string): Float64Array {
  const energies = numberColumn(table, `diff_${model}`);
  // D3 of a single atom is truly 0, but no total of a potential is, and nor is that of a complex.
  const totals = table.header.filter((name) => name.replace(/^(SP|Opt)E_/, 'E_').startsWith(`E_${model}_`));
  for (const column of isDispersion(model) ? totals.slice(0, 1) : totals) {
    const row = numberColumn(table, column).indexOf(0);
    if (row >= 0) {
      throw new InputError(
        `${table.file}, line ${table.rows[row].line}: ${column} is 0, which is how deepQM marks a failed energy. Compute that frame again, or remove the row.`,
      );
    }
  }
  return inKcal(energies);
}

/** The models that the table has differences of. */
export function modelsIn({ header }: Table): string[] {
  return header.filter((name) => /^diff_/i.test(name)).map((name) => name.slice('diff_'.length));
}
