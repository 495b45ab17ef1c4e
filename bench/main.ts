// npm run bench -- --help. docs/performance.md gives the method and the figures.
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import yargs from 'yargs';
import { writeDistinctFrames } from './frames.js';
import { timeCommand, timePeer, type Measurement } from './measure.js';

const reference = resolve(process.env.DEEPQM_REFERENCE_DIR ?? '../shared');
const tutorial = existsSync(join(reference, 'deepqm/PL'));
if (tutorial) process.env.DEEPQM_MODELS ??= join(reference, 'models');
const defaults = tutorial
  ? {
      frames: join(reference, 'deepqm/PL/pdb_pro_lig'),
      index: join(reference, 'deepqm/PL/index.ndx'),
      groups: ['1', '13'],
    }
  : { frames: 'fixtures/ethanol/frames', index: 'fixtures/ethanol/index.ndx', groups: ['2', '4'] };

const options = yargs(process.argv.slice(2))
  .options({
    frames: { default: defaults.frames, describe: 'A folder of PDB frames' },
    index: { default: defaults.index, coerce: (path: string) => resolve(path) },
    groups: { type: 'string', array: true, nargs: 2, default: defaults.groups },
    models: { type: 'string', array: true, default: ['ani2x', 'dftd3'] },
    workers: { default: 2 },
    count: { default: 1000, describe: 'Frames for run; sp_grouped_multi_mol gets a tenth' },
    peer: {
      type: 'string',
      describe:
        'A shell command. It gets $FRAMES (a folder of frame<i>.pdb), $COUNT, $INDEX, $GROUP1, $GROUP2 and $WORKERS',
    },
    'peer-count': { default: 10, describe: 'Frames for the peer' },
  })
  .strict()
  .parseSync();

const { index, groups, models, workers, count, peer, peerCount } = options;
const scratch = mkdtempSync(join(tmpdir(), 'deepqm-bench-'));

function folderOf(frameCount: number): string {
  const folder = join(scratch, String(frameCount));
  if (!existsSync(folder)) writeDistinctFrames(options.frames, folder, frameCount);
  return folder;
}

let peerSecondsPerFrame: number | undefined;

function report(label: string, frameCount: number, { seconds, peakMegabytes }: Measurement): void {
  const cells = [
    label.padEnd(24),
    `${frameCount} frames`.padStart(12),
    `${seconds.toFixed(2)} s`.padStart(10),
    `${((1000 * seconds) / frameCount).toFixed(1)} ms/frame`.padStart(18),
    (peakMegabytes ? `${peakMegabytes.toFixed(0)} MB` : '').padStart(8),
    peerSecondsPerFrame ? `${((peerSecondsPerFrame * frameCount) / seconds).toFixed(0)} × peer`.padStart(14) : '',
  ];
  console.log(cells.join(' '));
}

try {
  console.log(
    `${cpus()[0].model}, Node ${process.version}, ${workers} workers, ${models.join(' ')}, ${options.frames}`,
  );
  if (peer) {
    const variables = {
      FRAMES: folderOf(peerCount),
      COUNT: `${peerCount}`,
      INDEX: index,
      GROUP1: groups[0],
      GROUP2: groups[1],
      WORKERS: `${workers}`,
    };
    const measurement = timePeer(peer, variables, scratch);
    report('peer', peerCount, measurement);
    peerSecondsPerFrame = measurement.seconds / peerCount;
  }
  for (const frameCount of [1, 10, count]) {
    const input = ['-f', folderOf(frameCount), '-n', index, '--group1', groups[0], '--group2', groups[1]];
    report(
      'run',
      frameCount,
      timeCommand(['run', ...input, '--models', ...models, '-j', workers, '-o', join(scratch, 'out')]),
    );
  }
  const fewer = Math.ceil(count / 10);
  const positional = [workers, ...models, folderOf(fewer), 'frame', 0, fewer, index, ...groups, 0.01, 1];
  report('sp_grouped_multi_mol', fewer, timeCommand(['sp_grouped_multi_mol', ...positional]));
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
