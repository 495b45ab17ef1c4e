import type { Argv } from 'yargs';
import { demo, run, type RunResult } from '../index.js';
import { PRESET_OPTION, textOption, WORKERS_OPTION } from './arguments.js';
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
          frames: {
            alias: 'f',
            type: 'string',
            array: true,
            demandOption: true,
            describe: 'A folder of PDB frames, or the files',
          },
          index: { ...textOption('-n', 'GROMACS index file'), alias: 'n', demandOption: true },
          group1: { ...textOption('--group1', 'A number, a name, or a union such as 1_15'), demandOption: true },
          group2: { ...textOption('--group2', 'The other group'), demandOption: true },
          models: { type: 'string', array: true, describe: 'Default: ani2x, and dftd3 if the preset needs it' },
          preset: PRESET_OPTION,
          output: { ...textOption('-o', 'Folder for the results (default: deepqm-results)'), alias: 'o' },
          workers: WORKERS_OPTION,
          totals: { type: 'boolean', describe: 'Also write E(A+B), E(A) and E(B); much slower' },
        })
        .example('$0 run -f frames -n index.ndx --group1 Protein --group2 LIG', ''),
    async (args) => print(await observed((observer) => run({ ...args, ...observer }))),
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
      }),
    async ({ output, workers }) => print(await observed((observer) => demo({ output, workers, ...observer }))),
  );
}
