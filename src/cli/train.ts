import type { Argv } from 'yargs';
import { learningCurve, train } from '../index.js';
import { ENGINE_OPTIONS, FORCE_OPTION, outputOption } from './arguments.js';
import { formatTable } from './table.js';
import { observed } from './terminal.js';

const CONFIG = { type: 'string', demandOption: true, describe: 'A YAML or JSON file' } as const;
const OPTIONS = {
  output: outputOption("Folder for the results (default: the configuration's)"),
  force: FORCE_OPTION,
  ...ENGINE_OPTIONS,
} as const;

export function trainCommands(parser: Argv): void {
  parser.command(
    'train <config>',
    'Train a potential; run it again to continue',
    (command) => command.positional('config', CONFIG).options(OPTIONS),
    async (args) => {
      const { table, modelFile, output, hyperparameters } = await observed(
        (observer) => train({ ...args, ...observer }),
        'steps',
      );
      if (hyperparameters)
        console.log(
          `sigma = ${hyperparameters.sigma.toPrecision(6)}, lambda = ${hyperparameters.lambda.toPrecision(3)}`,
        );
      if (table.length > 1) console.log(formatTable(table));
      console.error(`The report is in ${output}. Use the model with --models ${modelFile}`);
    },
  );
  parser.command(
    'learning-curve <config>',
    'Compare models over training sizes; run it again to continue',
    (command) => command.positional('config', CONFIG).options(OPTIONS),
    async (args) => {
      const { table, output } = await observed((observer) => learningCurve({ ...args, ...observer }), 'trainings');
      console.log(formatTable(table));
      console.error(`The tables and the plot are in ${output}.`);
    },
  );
}
