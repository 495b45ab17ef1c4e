// Summary.dat, in deepQM's layout.
import type { Estimate } from '../analysis/statistics.js';

export interface SummaryContent {
  /** Each model's interaction energy in kcal/mol, by name, in the order to print. */
  readonly terms: readonly (readonly [string, Estimate])[];
  readonly solventTerms?: readonly { readonly model?: string; readonly free: number; readonly bound: number }[];
  readonly deltaG: Estimate | null;
}

const WIDTH = 61;

/** The level of theory that a model stands for. */
const LEVELS: Record<string, string> = {
  ani2x: 'wb97x/6-31G*',
  ani1x: 'wb97x/6-31G*',
  ani1ccx: 'CCSD(T)*/CBS',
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
    ...terms.map(([model, estimate]) =>
      line(Object.hasOwn(LEVELS, model) ? `${model} (${LEVELS[model]})` : model, estimate),
    ),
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
