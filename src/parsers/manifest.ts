// A campaign's list of simulations, as a table or as YAML. docs/campaigns.md describes both.
import { isUtf8 } from 'node:buffer';
import { dirname, resolve } from 'node:path';
import { InputError, listInWords, quote } from '../core/errors.js';
import { isValueHeading, measurementsIn, type ExperimentOptions } from './experiment.js';
import { isMap, readYaml } from './structured.js';
import { parseTable, type Table } from './table.js';
import { readText, readTextBytes } from './text.js';

const FILES = ['topology', 'index', 'freeTopology', 'freeIndex'] as const;
const FILE_LISTS = ['frames', 'freeFrames'] as const;
const GROUPS = ['group1', 'group2', 'solvent', 'freeLigand', 'freeSolvent'] as const;
const FIELDS = ['ligand', 'replica', ...FILE_LISTS, ...FILES, ...GROUPS] as const;
const ALIASES: Record<string, string> = { name: 'ligand', compound: 'ligand', trajectory: 'frames', files: 'frames' };
/** Columns that the reading of experimental values looks at. */
const BESIDE_VALUES = /^(units?|relation|qualifier|operator)$/i;

/** One simulation. Paths are absolute. */
export interface ManifestEntry {
  readonly ligand: string;
  readonly replica: string;
  readonly inputs: Partial<
    Record<(typeof FILES | typeof GROUPS)[number], string> & Record<(typeof FILE_LISTS)[number], string[]>
  >;
}

export interface Manifest {
  readonly entries: readonly ManifestEntry[];
  /** By ligand, in kcal/mol. */
  readonly measured: ReadonlyMap<string, number>;
}

const simple = (heading: string): string => heading.toLowerCase().replace(/[\s_-]/g, '');
const fieldOf = (heading: string): string | undefined =>
  FIELDS.find((field) => simple(field) === (ALIASES[simple(heading)] ?? simple(heading)));

/** YAML as the same table. Every value stays text, so that a ligand called 007 or 1e3 keeps its name. */
function yamlTable(file: string): Table {
  const content = readYaml(file, { schema: 'failsafe' });
  const { defaults = {}, entries, ...rest } = isMap(content) ? content : { entries: content };
  if (!Array.isArray(entries) || !isMap(defaults) || Object.keys(rest).length > 0)
    throw new InputError(
      `${file} should be a list of entries, or have that list under "entries" and nothing else but "defaults".`,
    );
  const records = entries.map((entry: unknown, i) => {
    const pairs = isMap(entry) ? Object.entries({ ...defaults, ...entry }) : [];
    const fault = `${file}, entry ${i + 1}: write keys with plain values, such as "ligand: ejm_31".`;
    if (pairs.length === 0) throw new InputError(fault);
    return new Map(
      pairs.map(([key, value]) => {
        const items: unknown[] = [value ?? ''].flat();
        if (!items.every((item) => typeof item === 'string')) throw new InputError(fault);
        return [fieldOf(key) ?? key, items.join('\n').trim()];
      }),
    );
  });
  const header = [...new Set(records.flatMap((record) => [...record.keys()]))];
  const rows = records.map((record, i) => ({ line: i + 1, cells: header.map((key) => record.get(key) ?? '') }));
  return { file, header, rows, delimiter: ',', rowName: 'entry' };
}

/** A ligand's value may stand with one of its replicas or with all. */
function measuredIn(
  table: Table,
  ligand: number,
  options: ExperimentOptions,
  note: (message: string) => void,
): Manifest['measured'] {
  const measured = new Map<string, number>();
  const value = table.header.findIndex(isValueHeading);
  if (value < 0) return measured;
  const header = table.header.map((cell, i) =>
    i === ligand ? 'name' : isValueHeading(cell) || BESIDE_VALUES.test(cell) ? cell : '',
  );
  const rows = table.rows.filter(({ cells }) => cells[value] !== '');
  // A bare number is a free energy only where its heading does not speak of a concentration.
  const unit = options.unit ?? (/k[\s_]?[id]|50|affinity/i.test(table.header[value]) ? undefined : 'kcal/mol');
  for (const { name, line, kcal } of measurementsIn({ ...table, header, rows }, { ...options, unit }, note)) {
    if (Math.abs((measured.get(name) ?? kcal) - kcal) > 1e-9)
      throw new InputError(
        `${table.file}, ${table.rowName ?? 'line'} ${line}: ${name} has a second, different experimental value. Keep one.`,
      );
    measured.set(name, kcal);
  }
  return measured;
}

export function readManifest(
  file: string,
  options: ExperimentOptions,
  log: Record<'warn' | 'note', (message: string) => void>,
): Manifest {
  const table = /\.(ya?ml|json)$/i.test(file)
    ? yamlTable(file)
    : parseTable(readText(file), file, (cell) => fieldOf(cell) === 'frames', 2);
  if (!isUtf8(readTextBytes(file)))
    log.warn(`${file} is not UTF-8, and is read as Latin-1. If its names come out wrong, save it as UTF-8.`);
  const fields = table?.header.map(fieldOf) ?? [];
  if (!table || table.rows.length === 0 || !fields.includes('ligand') || !fields.includes('frames'))
    throw new InputError(
      `${file} needs the columns ligand and frames, and at least one entry. It may also have ${listInWords(FIELDS.filter((field) => !/^(ligand|frames)$/.test(field)))}.`,
    );
  const twice = fields.find((field, i) => field && fields.indexOf(field) < i);
  if (twice) throw new InputError(`${file} has two columns for ${twice}. Keep one.`);
  const unknown = table.header.filter(
    (cell, i) => cell && !fields[i] && !isValueHeading(cell) && !BESIDE_VALUES.test(cell),
  );
  if (unknown.length > 0)
    log.warn(`${file}: ${listInWords(unknown.map(quote))} means nothing to a campaign, and is ignored.`);

  const absolute = (path: string): string => resolve(dirname(file), path.trim());
  const replicas = new Map<string, Set<string>>();
  const entries = table.rows.map(({ line, cells }): ManifestEntry => {
    const cell = (field: string): string => cells[fields.indexOf(field)] ?? '';
    const fail = (message: string): InputError =>
      new InputError(`${file}, ${table.rowName ?? 'line'} ${line}: ${message}`);
    const ligand = cell('ligand');
    if (!ligand || !cell('frames'))
      throw fail(`the ${ligand ? 'frames are' : 'ligand is'} not named. Complete or remove the entry.`);
    const known = replicas.get(ligand) ?? new Set();
    const replica = cell('replica') || String(known.size + 1);
    if (known.has(replica))
      throw fail(`${quote(ligand)} has replica ${quote(replica)} already. Give each its own name.`);
    replicas.set(ligand, known.add(replica));
    const given = <Value>(names: readonly string[], read: (text: string) => Value): [string, Value][] =>
      names.flatMap((name): [string, Value][] => (cell(name) ? [[name, read(cell(name))]] : []));
    const inputs = Object.fromEntries<string | string[]>([
      ...given(FILE_LISTS, (text) => text.split(table.rowName ? '\n' : /[|\n]/).map(absolute)),
      ...given(FILES, absolute),
      ...given(GROUPS, String),
    ]);
    return { ligand, replica, inputs };
  });
  return { entries, measured: measuredIn(table, fields.indexOf('ligand'), options, log.note) };
}
