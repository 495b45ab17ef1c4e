// Summary.dat, in deepQM's layout.
import type { Estimate } from '../analysis/statistics.js';
import { isDispersion } from './presets.js';

/** The ligand's mean interaction with its solvent, in kcal/mol, for one model or as typed for all. */
export interface SolventTerm {
  readonly model?: string;
  readonly free: number;
  readonly bound: number;
}

export interface SummaryContent {
  /** Each model's interaction energy in kcal/mol, by name. Dispersion is printed first, as in deepQM. */
  readonly terms: readonly (readonly [string, Estimate])[];
  readonly solventTerms?: readonly SolventTerm[];
  readonly deltaG: Estimate | null;
}

const WIDTH = 61;

/** The level of theory that a model stands for. */
const LEVELS: Record<string, string> = {
  ani2x: 'wb97x/6-31G*',
  ani1x: 'wb97x/6-31G*',
  ani1ccx: 'CCSD(T)*/CBS',
  'ani2x-mini': '~ ANI-2x',
  peanut: '~ ANI-2x',
  anipbe0: 'PBE0',
  xtb: 'GFN2',
  dftd3: 'PBE',
};

const number = (value: number): string => value.toFixed(6).padStart(10);
const line = (label: string, { mean, sd }: Estimate): string =>
  `${label.padEnd(24)} =   ${number(mean)}    +/-     ${number(sd)}`;

export function formatSummary({ terms, solventTerms = [], deltaG }: SummaryContent): string {
  const [double, single] = ['='.repeat(WIDTH), '-'.repeat(WIDTH)];
  const lines = [
    double,
    `${' '.repeat(22)}SUMMARY-kcal/mol`.padEnd(WIDTH),
    double,
    ...terms
      .toSorted(([a], [b]) => Number(isDispersion(b)) - Number(isDispersion(a)))
      .map(([model, estimate]) => line(Object.hasOwn(LEVELS, model) ? `${model} (${LEVELS[model]})` : model, estimate)),
    ...solventTerms.flatMap(({ model, free, bound }) => [
      `ligand solvation term  from LS sim  =   ${number(free)}${model ? `    (${model})` : ''}`,
      `ligand solvation term from PLS sim   =   ${number(bound)}${model ? `    (${model})` : ''}`,
    ]),
    single,
    ...(deltaG ? [line('Binding energy', deltaG), single] : []),
    double,
  ];
  return `${lines.join('\n')}\n`;
}
