import type { Argv } from 'yargs';
import { singlePoint, type SinglePointResult } from '../index.js';
import { ELEMENT_OPTION, ENGINE_OPTIONS } from './arguments.js';
import { observed } from './terminal.js';

function formatResults({ structures }: SinglePointResult): string {
  const lines = structures.flatMap(({ name, results }) =>
    Object.entries(results).flatMap(([model, { energy, forces }]) => [
      `${name}  ${model}  ${energy.toFixed(6)} eV`,
      ...(forces ? ['   atom  forces in eV/Å'] : []),
      ...(forces ?? []).map(
        (force, atom) => String(atom + 1).padStart(7) + force.map((value) => value.toFixed(6).padStart(13)).join(''),
      ),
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
        element: ELEMENT_OPTION,
        ...ENGINE_OPTIONS,
        json: { type: 'boolean', describe: 'Print JSON' },
      }),
    async ({ file, models, forces, json, element: elements, engine, device }) => {
      const result = await observed((observer) =>
        singlePoint({ file, models, forces, elements, engine, device, ...observer }),
      );
      console.log(json ? JSON.stringify(result) : formatResults(result));
    },
  );
}
