import type { Argv } from 'yargs';
import { addModels, fetchModel, listModels, type ModelStatus } from '../index.js';
import { observed } from './terminal.js';

function print({ name, status, folder = '' }: ModelStatus): void {
  console.log(`${name.padEnd(12)}${status.padEnd(10)}${folder}`.trimEnd());
}

export function modelsCommand(parser: Argv): void {
  parser.command('models', 'List, download or add model weights', (models) =>
    models
      .command(['list', '$0'], 'Show which models are on this machine, and verify them', {}, () =>
        listModels().forEach(print),
      )
      .command(
        'fetch [names..]',
        'Download weights into the cache',
        (command) => command.positional('names', { type: 'string', array: true, default: ['ani2x'] }),
        async ({ names }) => {
          for (const name of names) print(await observed((observer) => fetchModel(name, observer)));
        },
      )
      .command(
        'add <path>',
        'Copy weights from a folder or a zip archive into the cache',
        (command) => command.positional('path', { type: 'string', demandOption: true }),
        async ({ path }) => (await addModels(path)).forEach(print),
      ),
  );
}
