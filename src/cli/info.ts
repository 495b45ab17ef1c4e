import type { Argv } from 'yargs';
import { info, type InfoResult } from '../index.js';
import { FILE_OPTIONS } from './arguments.js';
import { formatTable } from './table.js';
import { observed } from './terminal.js';

function formatInfo({ atomCount, frameCount, timesPs, box, elements, groups, models }: InfoResult): string {
  const fixed = (values: readonly number[]): string[] => values.map((value) => value.toFixed(3));
  const overview = formatTable([
    ['Atoms', String(atomCount)],
    ['Frames', `${frameCount}${timesPs ? `, from ${timesPs.join(' to ')} ps` : ''}`],
    ['Box', box ? `${fixed(box.slice(0, 3)).join(' × ')} Å, angles ${fixed(box.slice(3)).join(', ')}` : 'none'],
  ]);
  if (groups.length === 0) return `${overview}\n\nAdd a topology with -s to see elements and groups.`;
  return [
    overview,
    formatTable([
      ['Element', 'Atoms', 'Decided by', 'Names such as'],
      ...elements.map(({ element, count, source, names }) => [element, count, source, names.join(' ')]),
    ]),
    formatTable([
      ['Group', 'Name', 'Atoms', 'Charge', 'Formula', 'Covered by'],
      ...groups.map((group) => [
        group.number,
        group.name,
        group.atomCount,
        group.charge ?? '',
        group.formula ?? '(beyond these atoms)',
        group.models.join(' '),
      ]),
    ]),
    formatTable([
      ['Model', 'Weights', 'Lacks'],
      ...models.map(({ name, present, lacks }) => [name, present ? 'present' : 'missing', lacks.join(' ')]),
    ]),
  ].join('\n\n');
}

export function infoCommand(parser: Argv): void {
  parser.command(
    'info [files..]',
    'The frames, elements and groups of a simulation, and which models can run',
    (command) =>
      command
        .positional('files', { type: 'string', array: true, describe: 'Frames, and a TPR, PSF or prmtop file' })
        .options({ ...FILE_OPTIONS, json: { type: 'boolean', describe: 'Print JSON' } }),
    async ({ files = [], frames = [], topology, index, element: elements, json }) => {
      const result = await observed((observer) =>
        info({ frames: [...files, ...frames], topology, index, elements, ...observer }),
      );
      console.log(json ? JSON.stringify(result) : formatInfo(result));
    },
  );
}
