// Tables of measured free energies and affinities, as people keep them in spreadsheets.
import { InputError, lineError, quote } from '../core/errors.js';
import { KCAL_PER_KELVIN, KJ_PER_KCAL } from '../core/units.js';
import { parseTable, type Table } from './table.js';
import { parseNumber } from './text.js';

export interface ExperimentOptions {
  /** The unit of values that state none: kcal/mol, kJ/mol, M, mM, uM, nM, pM or fM. */
  readonly unit?: string;
  /** For turning concentrations into free energies, in K; by default 298.15. */
  readonly temperature?: number;
}

const VALUE_HEADING =
  /^(exp(t|erimental|eriment)?[\s._-]*)?(([δ∆]|d|delta[\s_]?)g|p?k[\s_]?[id]|p?ic[\s_]?50|value|affinity|exp(t|erimental|eriment)?)(?![a-z])[^;\t]*$/i;
const ERROR_HEADING = /err|uncert|(?<![a-z])(sd|sem|std)|±|calc|pred/i;
const NAME_HEADING = /^(name|ligand|compound|molecule|run|id)(?![a-z])/i;
const UNIT = /(?<![a-z])(k(?:cal|j)(?:[\s/_·]*mol(?:\^?-1)?)?|(?:[munpf][ _]?)?m(?:ol\/l)?)(?![a-z])/i;
const MOLAR: Record<string, number> = { '': 1, m: 1e-3, u: 1e-6, n: 1e-9, p: 1e-12, f: 1e-15 };
const NOT_MEASURED = /^(|-+|–|n\.?\/?[ad]\.?|nan|inactive)$/i;

/** Micro signs, superscripts and the minus sign in their plain forms. */
const plain = (text: string): string =>
  text
    .normalize('NFKC')
    .replace(/[μΜ]/g, 'u')
    .replace(/[−–](?=\d)/g, '-');
const unitIn = (text: string): string | undefined => UNIT.exec(plain(text))?.[1].toLowerCase().replace(/[ _]/g, '');
export const isValueHeading = (cell: string): boolean => VALUE_HEADING.test(cell) && !ERROR_HEADING.test(cell);

/** Drops thousands separators where they cannot be a decimal mark: 1 250, 1,250.5 and 1.250,5. */
function withoutGrouping(digits: string): string {
  const separator = /^[+-]?\d{1,3}([.,])\d{3}(?:\1\d{3})*(?!\1)[.,]\d+$/.exec(digits)?.[1] ?? ' ';
  return digits.replaceAll(separator, '');
}

function findColumns({ file, header }: Table): { name: number; value: number; unit: number; relation: number } {
  const values = header.filter(isValueHeading);
  if (values.length > 1)
    throw new InputError(`${file} has several columns of values: ${values.map(quote).join(', ')}. Keep one.`);
  const value = header.indexOf(values[0]);
  const named = header.findIndex((cell) => NAME_HEADING.test(cell));
  const name = named >= 0 ? named : 0;
  if (name === value) throw new InputError(`${file} has no column of names. Call one "name".`);
  const find = (pattern: RegExp): number => header.findIndex((cell) => pattern.test(cell));
  return { name, value, unit: find(/^units?$/i), relation: find(/relation|qualifier|operator/i) };
}

/** The ΔG of each row, in kcal/mol. Bounds and empty cells are left out, each with a notice. */
export function* measurementsIn(
  table: Table,
  options: ExperimentOptions,
  note: (message: string) => void,
): Generator<{ name: string; line: number; kcal: number }> {
  const { file, rowName = 'line' } = table;
  const { temperature = 298.15 } = options;
  if (!(temperature > 200 && temperature < 500))
    throw new InputError(`The temperature is ${temperature}. Give it in kelvin.`);
  if (options.unit !== undefined && !unitIn(options.unit))
    throw new InputError(`${quote(options.unit)} is not a unit. Use kcal/mol, kJ/mol, M, mM, uM, nM, pM or fM.`);
  const columns = findColumns(table);
  const heading = table.header[columns.value];
  if (/10\s*\^|10-\d|\de-?\d|[×x*]\s*10|log/i.test(plain(heading))) {
    throw new InputError(
      `${file}: the heading ${quote(heading)} seems to scale its values. Give them in a plain unit, such as nM.`,
    );
  }
  const energyPerLog = KCAL_PER_KELVIN * temperature;
  const decimalCommas = table.rows.some(({ cells }) => /\d,\d/.test(cells[columns.value]));
  if (
    table.rows.some(({ cells }) => /^p?ic[\s_]?50$/i.test(cells.find((cell) => /50$/.test(cell)) ?? '')) ||
    /ic[\s_]?50/i.test(heading)
  ) {
    note('IC50 is taken as Ki, which is right only up to a factor that depends on the assay.');
  }

  for (const { line, cells } of table.rows) {
    const [name, cell] = [cells[columns.name], plain(cells[columns.value])];
    const fail = (message: string): InputError => new InputError(`${file}, ${rowName} ${line}: ${message}`);
    const isBound = /^[<>≤≥]/.test(cell) || /[<>≤≥]/.test(cells[columns.relation] ?? '');
    if (isBound || NOT_MEASURED.test(cell)) {
      note(
        `${name} is left out: ${file}, ${rowName} ${line}, has ${isBound ? `only a bound, ${quote(cells[columns.value])}` : 'no value'}.`,
      );
      continue;
    }
    const [, digits = '', rest = ''] =
      /^=?\s*([+-]?[\d.,]+(?: \d{3}[\d.,]*)*(?:e[+-]?\d+)?)\s*(?:(?:±|\+\/-)\s*[\d.,]+)?\s*(.*)$/i.exec(cell) ?? [];
    const value = parseNumber(withoutGrouping(digits).replace(',', '.'));
    if (Number.isNaN(value) || (rest !== '' && unitIn(rest) !== rest.toLowerCase().replace(/[ _]/g, '')))
      throw fail(`${quote(cells[columns.value])} is not a number with a known unit.`);
    const grouped = /^[+-]?[1-9]\d{0,2}([.,])\d{3}$/.exec(digits)?.[1];
    if (grouped === ',' ? table.delimiter !== ';' : grouped === '.' && decimalCommas) {
      throw fail(
        `${quote(digits)} could have a decimal mark or a thousands separator. Write it with another number of decimals, or with no separator.`,
      );
    }
    if (name === '') throw fail('the value has no name.');

    if (/(?<![a-z])p(k|ic)/i.test(heading)) {
      yield { name, line, kcal: -energyPerLog * Math.LN10 * value };
      continue;
    }
    const stated = cells[columns.unit] ?? '';
    if (stated !== '' && !unitIn(stated)) throw fail(`${quote(stated)} is not a known unit.`);
    const unit = [rest, stated, heading, options.unit ?? ''].map(unitIn).find(Boolean);
    if (!unit)
      throw fail(
        `${quote(cell)} has no unit. Put one in the cell, in the heading as in "Ki (nM)", in a column "unit", or give --unit.`,
      );
    if (unit.startsWith('k')) yield { name, line, kcal: unit.startsWith('kj') ? value / KJ_PER_KCAL : value };
    else if (value > 0)
      yield { name, line, kcal: energyPerLog * Math.log(value * MOLAR[unit.replace(/m(ol\/l)?$/, '')]) };
    else throw fail(`a concentration must be above 0, and this is ${value}.`);
  }
}

/** The measured ΔG of each name, in kcal/mol. */
export function parseExperiment(
  text: string,
  file: string,
  options: ExperimentOptions,
  note: (message: string) => void,
): Map<string, number> {
  const table = parseTable(text, file, isValueHeading, 2);
  if (!table)
    throw new InputError(
      `${file} has no header with names and values. Call the columns like "name" and "dG (kcal/mol)" or "Ki (nM)".`,
    );
  const measured = new Map<string, number>();
  for (const { name, line, kcal } of measurementsIn(table, options, note)) {
    if (measured.has(name))
      throw lineError({ file, line }, 0, `${name} appears a second time. Keep one value for each compound.`);
    measured.set(name, kcal);
  }
  return measured;
}
