import type { Argv } from 'yargs';
import { demo, run, type RunResult } from '../index.js';
import { ENGINE_OPTIONS, FILE_OPTIONS, numberOption, PRESET_OPTION, textOption, WORKERS_OPTION } from './arguments.js';
import { observed } from './terminal.js';

function print({ text, output }: RunResult): void {
  process.stdout.write(text);
  console.error(`The results are in ${output}`);
}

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
          models: { type: 'string', array: true, describe: 'Default: ani2x, and dftd3 if the preset needs it' },
          preset: PRESET_OPTION,
          output: { ...textOption('-o', 'Folder for the results (default: deepqm-results)'), alias: 'o' },
          workers: WORKERS_OPTION,
          ...ENGINE_OPTIONS,
          begin: { ...numberOption('-b', 'The first time to take, in ps'), alias: 'b' },
          end: { ...numberOption('-e', 'The last time to take, in ps'), alias: 'e' },
          dt: numberOption('--dt', 'Take a frame every so many ps'),
          stride: numberOption('--stride', 'Take every n-th frame'),
          shell: numberOption('--shell', 'Keep only the solvent within this many Å of the solute'),
          pbc: { type: 'boolean', describe: 'Undo the periodic box (default); --no-pbc takes coordinates as given' },
          totals: { type: 'boolean', describe: 'Also write E(A+B), E(A) and E(B); much slower' },
        })
        .example('$0 run -f md.xtc -s md.tpr --group1 Protein --group2 LIG', ''),
    async (args) => print(await observed((observer) => run({ ...args, elements: args.element, ...observer }))),
  );
}

export function demoCommand(parser: Argv): void {
  parser.command(
    'demo',
    'A short run on frames that ship in the package',
    (command) =>
      command.options({
        output: { ...textOption('-o', 'Folder for the results (default: deepqm-demo)'), alias: 'o' },
        workers: WORKERS_OPTION,
        ...ENGINE_OPTIONS,
      }),
    async (args) => print(await observed((observer) => demo({ ...args, ...observer }))),
  );
}
