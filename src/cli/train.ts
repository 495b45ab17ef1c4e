import type { Argv } from 'yargs';
import { train } from '../index.js';
import { ENGINE_OPTIONS, FORCE_OPTION, outputOption } from './arguments.js';
import { formatTable } from './table.js';
import { observed } from './terminal.js';

export function trainCommand(parser: Argv): void {
  parser.command(
    'train <config>',
    'Train a PEANUT, SchNet or ANI-style network; run it again to continue',
    (command) =>
      command.positional('config', { type: 'string', demandOption: true, describe: 'A YAML or JSON file' }).options({
        output: outputOption("Folder for the results (default: the configuration's)"),
        force: FORCE_OPTION,
        ...ENGINE_OPTIONS,
      }),
    async (args) => {
      const { table, modelFile, output } = await observed((observer) => train({ ...args, ...observer }), 'steps');
      if (table.length > 1) console.log(formatTable(table));
      console.error(`The curves and plots are in ${output}. Use the model with --models ${modelFile}`);
    },
  );
}
