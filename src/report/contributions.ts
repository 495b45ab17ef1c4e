// contributions.csv and contributions.pdb: the interaction, shared out to residues and ligand atoms.
import { join } from 'node:path';
import { inKcal, type Formula } from '../analysis/lie.js';
import { elementSymbol } from '../core/elements.js';
import { InputError } from '../core/errors.js';
import { writeAtomically } from '../core/files.js';
import { atomsWithin } from '../core/neighbours.js';
import { atomMask } from '../core/system.js';
import { writeCsv, numberColumn, parseTable } from '../parsers/table.js';
import { readText } from '../parsers/text.js';
import { cutGroups } from '../pipeline/cut-frame.js';
import { readFrame } from '../pipeline/frames.js';
import type { Leg } from '../pipeline/leg.js';
import { roundEnergy } from '../pipeline/row-file.js';
import { chainLetters, type Site } from '../pipeline/sites.js';

export const CONTRIBUTIONS_CSV = 'contributions.csv';
export const CONTRIBUTIONS_PDB = 'contributions.pdb';

/** The segment names in the PDB file: the ligand, the residues that touch it, and the rest. */
export const SEGMENTS = { ligand: 'LIG', pocket: 'NEAR', rest: 'REST' } as const;
const POCKET_RADIUS = 4;

export interface Contribution extends Pick<Site, 'kind' | 'name'> {
  /** In kcal/mol: the share of ΔG, or of the interaction energy where there is no ΔG. */
  readonly kcal: number;
}

const field = (text: string, width: number): string =>
  text
    .replace(/[^ -~]/g, '?')
    .slice(0, width)
    .padEnd(width);
const number = (value: number, width: number, decimals: number): string =>
  value.toFixed(decimals).slice(0, width).padStart(width);

function formatPdb({ frames, job: { recipe, sites } }: Leg, values: Float64Array): string {
  const { topology, watch } = recipe;
  const frame = readFrame(frames[0]);
  const { atoms } = cutGroups(frame, recipe);
  const touching = new Set(
    Array.from(
      atomsWithin(frame.positions, watch.partner, watch.ligand, POCKET_RADIUS),
      (atom) => topology.residues[atom],
    ),
  );
  const [inLigand, chainOf] = [atomMask(watch.ligand, topology.numbers.length), chainLetters(recipe)];
  const lines = ['REMARK    B-factors are the contribution of each ligand atom and of each residue, in kcal/mol'];
  // The columns before and after the coordinates are the same for all atoms of a site within a residue.
  let [lastSite, lastResidue, before, after] = [-1, -1, '', ''];
  for (const atom of new Set(atoms.toSorted())) {
    const [site, residue] = [sites.owners[atom], topology.residues[atom]];
    const isSolvent = sites.list[site].kind === 'solvent';
    if (isSolvent && !touching.has(residue)) continue;
    if (site !== lastSite || residue !== lastResidue) {
      const [, id = '', insertion = ''] = /^(-?\d*)(.?)/.exec(topology.residueIds[atom]) ?? [];
      const segment = SEGMENTS[inLigand[atom] ? 'ligand' : touching.has(residue) ? 'pocket' : 'rest'];
      before = `${field(topology.residueNames[atom] || 'UNK', 4)}${field(chainOf(atom), 1)}${number(Number(id) % 10000, 4, 0)}${field(insertion, 1)}   `;
      after = `  1.00${number(isSolvent ? 0 : values[site], 6, 2)}      ${field(segment, 4)}`;
      [lastSite, lastResidue] = [site, residue];
    }
    const [symbol, name] = [elementSymbol(topology.numbers[atom]), topology.names[atom]];
    const coordinate = (k: number): string => number(frame.positions[3 * atom + k], 8, 3);
    lines.push(
      `${inLigand[atom] || isSolvent ? 'HETATM' : 'ATOM  '}${String((atom + 1) % 100000).padStart(5)} ` +
        `${field(name.length < 4 && symbol.length === 1 ? ` ${name}` : name, 4)} ` +
        `${before}${coordinate(0)}${coordinate(1)}${coordinate(2)}${after}${symbol.padStart(2)}`,
    );
  }
  return `${lines.join('\n')}\nEND\n`;
}

/** `shares` holds each model's mean for each site, in eV. Only the formula's mean energies can be shared out. */
export function writeContributions(leg: Leg, shares: readonly Float64Array[], formula: Formula | null): void {
  const models = leg.job.models.models.map(({ name }) => name);
  const kcal = shares.map(inKcal);
  const values = kcal[0].map((first, site) =>
    formula ? models.reduce((sum, model, m) => sum + (formula.weights[model] ?? 0) * kcal[m][site], 0) : first,
  );
  const header = [
    'kind',
    'name',
    'first_atom',
    ...models.map((model) => `diff_${model}`),
    ...(formula ? ['deltaG'] : []),
  ];
  const rows = leg.job.sites.list.map(({ kind, name, firstAtom }, site) => [
    ...[kind, name, firstAtom],
    ...[...shares.map((share) => share[site]), ...(formula ? [values[site]] : [])].map(roundEnergy),
  ]);
  writeCsv(join(leg.folder, CONTRIBUTIONS_CSV), [header, ...rows]);
  writeAtomically(join(leg.folder, CONTRIBUTIONS_PDB), formatPdb(leg, values));
}

export function readContributions(folder: string): Contribution[] {
  const file = join(folder, CONTRIBUTIONS_CSV);
  const table = parseTable(readText(file), file, (cell) => cell === 'first_atom');
  if (!table) throw new InputError(`${file} has lost its header. Run the calculation again.`);
  const values = table.header.includes('deltaG')
    ? numberColumn(table, 'deltaG')
    : inKcal(numberColumn(table, table.header[3]));
  // The apostrophe that keeps a name from being a formula is not a part of it.
  return table.rows.map(({ cells }, row) => ({
    kind: cells[0] as Site['kind'],
    name: cells[1].replace(/^'(?=[=+\-@])/, ''),
    kcal: values[row],
  }));
}
