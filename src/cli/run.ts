import type { Argv } from 'yargs';
import { demo, merge, run, type RunResult } from '../index.js';
import {
  ENGINE_OPTIONS,
  EQUILIBRATE_OPTION,
  FILE_OPTIONS,
  FORCE_OPTION,
  numberOption,
  POCKET_OPTION,
  PRESET_OPTION,
  MODEL_OPTIONS,
  RESUME_OPTIONS,
  textOption,
  WORKERS_OPTION,
  outputOption,
} from './arguments.js';
import { describeErrors } from './free-energy.js';
import { stoppable } from './signals.js';

function print({ text, output, deltaG, fitError }: RunResult): void {
  process.stdout.write(text);
  if (deltaG) console.log(describeErrors(deltaG, fitError));
  console.error(`The results are in ${output}; start with report.html.`);
}

/** What run and campaign both take. */
export const CALCULATION_OPTIONS = {
  models: { type: 'string', array: true, describe: 'Default: those of the preset' },
  preset: PRESET_OPTION,
  workers: WORKERS_OPTION,
  ...ENGINE_OPTIONS,
  begin: { ...numberOption('-b', 'The first time to take, in ps'), alias: 'b' },
  end: { ...numberOption('-e', 'The last time to take, in ps'), alias: 'e' },
  dt: numberOption('--dt', 'Take a frame every so many ps'),
  stride: numberOption('--stride', 'Take every n-th frame'),
  shell: numberOption('--shell', 'Keep only the solvent within this many Å of the solute'),
  pbc: { type: 'boolean', describe: 'Undo the periodic box (default); --no-pbc takes coordinates as given' },
  equilibrate: EQUILIBRATE_OPTION,
  solvent: textOption('--solvent', "The solvent's group, for the change in the ligand's solvation"),
  totals: { type: 'boolean', describe: 'Also write E(A+B), E(A) and E(B); much slower' },
  pocket: POCKET_OPTION,
  ...MODEL_OPTIONS,
  ...RESUME_OPTIONS,
} as const;

export function runCommand(parser: Argv): void {
  parser.command(
    'run',
    'The interaction energy of two groups in each frame, and the free energy',
    (command) =>
      command
        .options({
          ...FILE_OPTIONS,
          frames: { ...FILE_OPTIONS.frames, demandOption: true },
          group1: { ...textOption('--group1', 'A number, a name, or a union such as 1_15'), demandOption: true },
          group2: { ...textOption('--group2', 'The other group'), demandOption: true },
          output: outputOption('Folder for the results (default: deepqm-results)'),
          alanine: { type: 'string', array: true, describe: 'Residues to mutate to alanine in turn, such as LEU93' },
          'free-frames': { type: 'string', array: true, describe: 'A simulation of the ligand alone in its solvent' },
          'free-topology': textOption('--free-topology', 'Its topology'),
          'free-index': textOption('--free-index', 'Its index file'),
          'free-ligand': textOption('--free-ligand', "The ligand's group there, if it differs"),
          'free-solvent': textOption('--free-solvent', "The solvent's group there, if it differs"),
          ...CALCULATION_OPTIONS,
          shard: textOption('--shard', 'i/n: only the i-th of n stretches of the frames, for merge to join'),
        })
        .example('$0 run -f md.xtc -s md.tpr --group1 Protein --group2 LIG', ''),
    async (args) => print(await stoppable((observer) => run({ ...args, elements: args.element, ...observer }))),
  );
}

export function mergeCommand(parser: Argv): void {
  parser.command(
    'merge <shards..>',
    'Join the shards of a run into its whole result',
    (command) =>
      command
        .positional('shards', { type: 'string', array: true, demandOption: true, describe: 'Their folders' })
        .options({
          output: { ...textOption('-o', 'Folder for the results'), alias: 'o', demandOption: true },
          force: FORCE_OPTION,
        }),
    async (args) => print(await stoppable((observer) => merge({ ...args, ...observer }))),
  );
}

export function demoCommand(parser: Argv): void {
  parser.command(
    'demo',
    'A short run on frames that ship in the package',
    (command) =>
      command.options({
        output: outputOption('Folder for the results (default: deepqm-demo)'),
        workers: WORKERS_OPTION,
        ...ENGINE_OPTIONS,
      }),
    async (args) => print(await stoppable((observer) => demo({ ...args, ...observer }))),
  );
}
