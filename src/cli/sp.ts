import type { Argv } from 'yargs';
import { singlePoint, type SinglePointResult } from '../index.js';
import { ELEMENT_OPTION, ENGINE_OPTIONS, MODEL_OPTIONS } from './arguments.js';
import { observed } from './terminal.js';

function perAtom(title: string, vectors?: readonly (readonly number[])[], label = 'atom'): string[] {
  const row = (vector: readonly number[], atom: number): string =>
    String(atom + 1).padStart(7) + vector.map((value) => ` ${value.toFixed(6).padStart(12)}`).join('');
  return vectors ? [`${label.padStart(7)}  ${title}`, ...vectors.map(row)] : [];
}

function formatResults({ structures }: SinglePointResult): string {
  const lines = structures.flatMap(({ name, results }) =>
    Object.entries(results).flatMap(([model, { energy, forces, virial, atomicEnergies, coefficients }]) => [
      `${name}  ${model}  ${energy.toFixed(6)} eV`,
      ...perAtom('forces in eV/Å', forces),
      ...perAtom(
        'energy in eV',
        atomicEnergies?.map((value) => [value]),
      ),
      ...perAtom('virial in eV', virial, 'row'),
      ...perAtom('C6, C8 and C10 in atomic units', coefficients),
    ]),
  );
  return lines.join('\n');
}

export function spCommand(parser: Argv): void {
  parser.command(
    'sp <file>',
    'The energy of each structure in a PDB, GRO or XYZ file',
    (command) =>
      command.positional('file', { type: 'string', demandOption: true }).options({
        models: { type: 'string', array: true, describe: 'Default: ani2x' },
        forces: { type: 'boolean', describe: 'Also print the forces' },
        virial: { type: 'boolean', describe: 'Also print the virial' },
        'atomic-energies': { type: 'boolean', describe: "Also print each atom's energy" },
        coefficients: { type: 'boolean', describe: "Also print mlxdm's C6, C8 and C10 of each atom" },
        element: ELEMENT_OPTION,
        ...MODEL_OPTIONS,
        ...ENGINE_OPTIONS,
        json: { type: 'boolean', describe: 'Print JSON' },
      }),
    async ({ json, element: elements, ...options }) => {
      const result = await observed((observer) => singlePoint({ ...options, elements, ...observer }));
      console.log(json ? JSON.stringify(result) : formatResults(result));
    },
  );
}
