import type Papa from 'papaparse';
import { InputError, lineError, listInWords, quote } from '../core/errors.js';
import { lazyPackage, writeAtomically } from '../core/files.js';
import { parseNumber } from './text.js';

/** A delimited text table, from its header down. */
export interface Table {
  readonly file: string;
  readonly header: readonly string[];
  readonly rows: readonly { readonly line: number; readonly cells: readonly string[] }[];
  readonly delimiter: string;
  /** What `line` counts, where that is not lines. */
  readonly rowName?: string;
}

const papa = lazyPackage<typeof Papa>('papaparse');

const DELIMITERS = [',', ';', '\t'];

function splitRows(text: string, delimiter: string): Table['rows'] {
  let line = 1;
  return papa()
    .parse<string[]>(text, { delimiter, newline: '\n' })
    .data.map((cells) => {
      const row = { line, cells: cells.map((cell) => cell.trim()) };
      line += cells.join('').split('\n').length;
      return row;
    })
    .filter(({ cells }) => cells.some((cell) => cell !== '') && !cells[0].startsWith('#'));
}

/**
 * Reads a table as programs and spreadsheets save it: with commas, semicolons or tabs, and with title, comment and
 * blank rows. The header is the first row with a cell that `isHeading` accepts, and `fewestCells` that are filled; without one the result is undefined.
 */
export function parseTable(
  text: string,
  file: string,
  isHeading: (cell: string) => boolean,
  fewestCells = 1,
): Table | undefined {
  const readings = DELIMITERS.flatMap((delimiter) => {
    const rows = splitRows(text, delimiter);
    const at = rows.findIndex(({ cells }) => cells.some(isHeading) && cells.filter(Boolean).length >= fewestCells);
    return at < 0 ? [] : [{ file, header: rows[at].cells, rows: rows.slice(at + 1), delimiter }];
  });
  const table = readings.sort((a, b) => b.header.length - a.header.length).at(0);
  if (!table) return undefined;
  // One column shows no delimiter, so a comma in it is a decimal comma.
  const chosen = table.header.length === 1 ? (readings.find(({ delimiter }) => delimiter === ';') ?? table) : table;
  const width = chosen.header.findLastIndex((cell) => cell !== '') + 1;
  for (const { line, cells } of chosen.rows) {
    if (cells.length < width || cells.slice(chosen.header.length).some((cell) => cell !== '')) {
      throw lineError(
        { file, line },
        0,
        `the row has ${cells.length} cells, but the header has ${width}. Complete or remove the row.`,
      );
    }
  }
  return chosen;
}

/** The position of a column, whatever the case of its name; -1 if there is none. */
export function findColumn(table: Table, name: string): number {
  const matches = table.header.flatMap((cell, at) => (cell.toLowerCase() === name.toLowerCase() ? [at] : []));
  if (matches.length > 1) throw new InputError(`${table.file} has ${matches.length} columns called ${name}. Keep one.`);
  return matches[0] ?? -1;
}

/** The numbers of a column, with a decimal point or a decimal comma. */
export function numberColumn(table: Table, name: string): Float64Array {
  const column = findColumn(table, name);
  if (column < 0) {
    throw new InputError(
      `${table.file} has no column ${name}. Its columns are ${listInWords(table.header.filter(Boolean))}.`,
    );
  }
  return Float64Array.from(table.rows, ({ line, cells }) => {
    const value = parseNumber(cells[column].replace(',', '.'));
    if (Number.isNaN(value)) {
      throw lineError(
        { file: table.file, line },
        0,
        `${name} is ${quote(cells[column])}, not a number. Correct or remove the row.`,
      );
    }
    return value;
  });
}

/** One CSV line. Text that a spreadsheet would run as a formula gets an apostrophe in front. */
export function formatCsvRow(cells: readonly (string | number | undefined)[]): string {
  return `${papa().unparse([cells], { escapeFormulae: /^[=+\-@\t\r]/ })}\n`;
}

export function writeCsv(file: string, rows: readonly Parameters<typeof formatCsvRow>[0][]): void {
  writeAtomically(file, rows.map(formatCsvRow).join(''));
}
