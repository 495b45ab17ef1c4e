// The commands that move the atoms of one structure, and view.
import type { Argv } from 'yargs';
import { conformers, md, optimize, vibrations, view, type MdOptions } from '../index.js';
import {
  ELEMENT_OPTION,
  ENGINE_OPTIONS,
  FILE_OPTIONS,
  FORCE_OPTION,
  numberOption,
  option,
  outputOption,
  MODEL_OPTIONS,
  textOption,
} from './arguments.js';
import { stoppable } from './signals.js';
import { formatTable } from './table.js';
import { observed } from './terminal.js';

const FILE = { type: 'string', demandOption: true, describe: 'A PDB, GRO or XYZ file' } as const;
const MOLECULE_OPTIONS = {
  models: { type: 'string', array: true, describe: 'Their sum is used (default: ani2x)' },
  group: textOption('--group', "Take only this group of the file, such as the ligand's residue name"),
  index: FILE_OPTIONS.index,
  periodic: { type: 'boolean', describe: 'Take the box as a periodic cell (default: only the Lattice of an XYZ file)' },
  element: ELEMENT_OPTION,
  ...ENGINE_OPTIONS,
  ...MODEL_OPTIONS,
} as const;
const FIX_OPTION = textOption('--fix', 'The atoms that stay where they are, such as 1-5,9');
const SEED_OPTION = numberOption('--seed', 'Of the random numbers (default: 1)');

function optCommand(parser: Argv): void {
  parser.command(
    'opt <file>',
    'Relax a structure',
    (command) =>
      command.positional('file', FILE).options({
        output: outputOption('An XYZ file for the result (default: optimized_NAME.xyz)'),
        fmax: numberOption('--fmax', 'The largest force that may remain, in eV/Å (default: 0.01)'),
        'max-steps': numberOption('--max-steps', 'Default: 500'),
        fix: FIX_OPTION,
        trajectory: textOption('--trajectory', 'An XYZ file for every step'),
        ...MOLECULE_OPTIONS,
      }),
    async (args) => {
      const { energy, fmax, steps, output } = await observed((observer) =>
        optimize({ ...args, elements: args.element, ...observer }),
      );
      console.log(`${energy.toFixed(6)} eV after ${steps} steps, with a largest force of ${fmax.toPrecision(2)} eV/Å`);
      console.error(`The structure is in ${output}.`);
    },
  );
}

function mdCommand(parser: Argv): void {
  parser.command(
    'md <file>',
    'Molecular dynamics; run it again to continue',
    (command) =>
      command.positional('file', FILE).options({
        output: outputOption('Folder for the results (default: deepqm-md)'),
        steps: numberOption('--steps', 'The whole length (default: 1000)'),
        time: numberOption('--time', 'Or the whole length in ps'),
        dt: numberOption('--dt', 'The time step, in fs (default: 0.5)'),
        temperature: numberOption('--temperature', 'In K (default: 300)'),
        thermostat: option('--thermostat', 'none (default) or langevin', (text) => text as MdOptions['thermostat']),
        friction: numberOption('--friction', 'Of the Langevin thermostat, in 1/ps (default: 5)'),
        interval: numberOption('--interval', 'Steps between written frames (default: 10)'),
        spectrum: { type: 'boolean', describe: 'Also write the vibrational spectrum' },
        ...{ seed: SEED_OPTION, fix: FIX_OPTION, force: FORCE_OPTION },
        ...MOLECULE_OPTIONS,
      }),
    async (args) => {
      const { steps, energyRange, output } = await stoppable(
        (observer) => md({ ...args, elements: args.element, ...observer }),
        'steps',
      );
      console.log(`Over ${steps} steps, the total energy spans ${(1000 * energyRange).toFixed(2)} meV.`);
      console.error(`The results are in ${output}.`);
    },
  );
}

function vibCommand(parser: Argv): void {
  parser.command(
    'vib <file>',
    'Harmonic frequencies, zero-point energy and modes',
    (command) =>
      command.positional('file', FILE).options({
        output: outputOption('Folder for the results (default: deepqm-vib)'),
        optimize: { type: 'boolean', describe: 'Relax the structure tightly first' },
        delta: numberOption('--delta', 'The displacement, in Å (default: 0.002)'),
        ...MOLECULE_OPTIONS,
      }),
    async (args) => {
      const result = await observed(
        (observer) => vibrations({ ...args, elements: args.element, ...observer }),
        'coordinates',
      );
      console.log(
        formatTable([
          ['Mode', 'cm⁻¹'],
          ...result.wavenumbers.map((value, mode) => [mode + 1, value.toFixed(1).padStart(7)]),
        ]),
      );
      console.log(`Zero-point energy: ${result.zeroPointEnergy.toFixed(5)} eV`);
      console.error(`The modes are in ${result.output}.`);
    },
  );
}

function conformersCommand(parser: Argv): void {
  parser.command(
    'conformers <file>',
    'Conformers by minima hopping, and the strain energy of the given pose',
    (command) =>
      command.positional('file', FILE).options({
        output: outputOption('Folder for the results (default: deepqm-conformers)'),
        hops: numberOption('--hops', 'Default: 30'),
        seed: SEED_OPTION,
        ...MOLECULE_OPTIONS,
      }),
    async (args) => {
      const result = await observed((observer) => conformers({ ...args, elements: args.element, ...observer }), 'hops');
      const rows = result.conformers.map(({ relativeKcal, visits }, i) => [
        i + 1,
        relativeKcal.toFixed(2).padStart(8),
        visits,
      ]);
      const [tethered, asGiven, relaxed] = Object.values(result.strainKcal).map((kcal) => kcal.toFixed(2));
      console.log(formatTable([['Conformer', 'kcal/mol', 'Visits'], ...rows]));
      console.log(
        `Strain of the given pose: ${tethered} kcal/mol (${asGiven} unrelaxed, ${relaxed} at its nearest minimum)`,
      );
      console.error(`The results are in ${result.output}.`);
    },
  );
}

function viewCommand(parser: Argv): void {
  parser.command(
    'view [file]',
    'A local page with a molecule and its forces, to edit',
    (command) =>
      command.positional('file', { type: 'string', describe: 'A PDB, GRO or XYZ file, water or ethane' }).options({
        ...MOLECULE_OPTIONS,
        models: { ...MOLECULE_OPTIONS.models, describe: 'The models to offer (default: all that need no download)' },
        port: numberOption('--port', 'On 127.0.0.1 (default: any free one)'),
      }),
    async (args) => {
      console.log((await observed((observer) => view({ ...args, elements: args.element, ...observer }))).url);
      console.error('Open that address in a browser. Ctrl-C ends this.');
    },
  );
}

export function dynamicsCommands(parser: Argv): void {
  for (const register of [optCommand, mdCommand, vibCommand, conformersCommand, viewCommand]) register(parser);
}
