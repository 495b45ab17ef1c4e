// npm run bench -- --help. docs/performance.md gives the method and the figures.
import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import yargs from 'yargs';
import { formatXyz } from '../dist/parsers/xyz.js';
import { loadAddon } from '../dist/kernels/engines/native.js';
import { timeCampaign } from './campaign.js';
import { writeDistinctFrames, writeTenfoldFrames } from './frames.js';
import { timeCommand, timePeer, type Measurement } from './measure.js';
import { ligandOf, openCase, secondsPerStep, timeStages, type Stages } from './stages.js';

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

const PARTS = ['processes', 'campaigns', 'embedded', 'stages'];
const options = yargs(process.argv.slice(2))
  .options({
    frames: { default: defaults.frames, describe: 'A folder of PDB frames' },
    index: { default: defaults.index, coerce: (path: string) => resolve(path) },
    groups: { type: 'string', array: true, nargs: 2, default: defaults.groups },
    models: { type: 'string', array: true, default: ['ani2x', 'dftd3'] },
    parts: { type: 'string', array: true, choices: PARTS, default: PARTS },
    workers: { default: 2 },
    count: { default: 1000, describe: 'Frames for run; the slower cases get a tenth' },
    peer: {
      type: 'string',
      array: true,
      default: [] as string[],
      describe:
        'Shell commands; speeds are relative to the first. Each gets $FRAMES (a folder of frame<i>.pdb), $COUNT, $INDEX, $GROUP1, $GROUP2 and $WORKERS',
    },
    'peer-step': {
      type: 'string',
      describe: 'A shell command that optimises $MOLECULE (an XYZ file), and last prints the seconds that a step took',
    },
    'peer-count': { default: 10, describe: 'Frames for the peer' },
  })
  .strict()
  .parseSync();

const { index, groups, models, workers, count, peerCount, peerStep } = options;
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

const fewer = Math.ceil(count / 10);
const fixed = (value: number | undefined, digits = 1): string => value?.toFixed(digits) ?? '?';
const total = ({ times }: Stages): number => [...times.values()].reduce((sum, ms) => sum + ms);

const selection = ['-n', index, '--group1', groups[0], '--group2', groups[1]];

function timeRun(frameCount: number, engine = 'auto', threads = workers, names = models): Measurement {
  const output = ['--force', '-o', join(scratch, 'out')];
  return timeCommand([
    'run',
    '-f',
    folderOf(frameCount),
    ...selection,
    '--models',
    ...names,
    '-j',
    threads,
    '--engine',
    engine,
    ...output,
  ]);
}

function campaigns(): void {
  console.log('\nCampaigns of one frame for each entry');
  const together = timeRun(count);
  for (const entries of [fewer, count]) {
    const { seconds, peakMegabytes } = timeCampaign(folderOf(count), entries, scratch, [
      ...selection,
      '--models',
      ...models,
      '-j',
      workers,
    ]);
    console.log(`${entries} entries: ${fixed(seconds, 2)} s, ${fixed(peakMegabytes, 0)} MB`);
    if (entries !== count) continue;
    const overhead = (1000 * (seconds - together.seconds)) / count;
    console.log(`Each entry takes ${fixed(overhead)} ms more than its frame does in one run of all`);
  }
}

function embedded(): void {
  console.log('\nThe embedded models, each alone');
  for (const model of [models[0], 'ani2x-mini', 'peanut'])
    report(`run, ${model}`, count, timeRun(count, 'auto', workers, [model]));
}

function wholeProcesses(): void {
  console.log('\nWhole processes');
  options.peer.forEach((command, i) => {
    const variables = {
      FRAMES: folderOf(peerCount),
      COUNT: `${peerCount}`,
      INDEX: index,
      GROUP1: groups[0],
      GROUP2: groups[1],
      WORKERS: `${workers}`,
    };
    const measurement = timePeer(command, variables, scratch);
    peerSecondsPerFrame ??= measurement.seconds / peerCount;
    report(`peer ${i + 1}`, peerCount, measurement);
  });
  // The first run fills the cache of packed weights.
  const singles = Array.from({ length: 6 }, () => timeRun(1)).slice(1);
  const main = timeRun(count);
  // Whole processes, so their start-up counts against them too.
  const results = join(scratch, 'out');
  const analysis =
    timeCommand(['report', results]).seconds +
    timeCommand(['lie', '-in', join(results, 'energies.csv')], scratch).seconds;
  if (loadAddon()) report('run, native', count, main);
  report('run, wasm', count, loadAddon() ? timeRun(count, 'wasm') : main);
  report('run, tfjs', fewer, timeRun(fewer, 'tfjs'));
  const positional = [workers, ...models, folderOf(fewer), 'frame', 0, fewer, index, ...groups, 0.01, 1];
  report('sp_grouped_multi_mol', fewer, timeCommand(['sp_grouped_multi_mol', ...positional, '--force']));
  report('run, median of five', 1, singles.sort((a, b) => a.seconds - b.seconds)[2]);
  for (const frameCount of [10, fewer]) report('run', frameCount, timeRun(frameCount));
  const alone = timeRun(count, 'auto', 1);
  report('run, one worker', count, alone);
  console.log(`${workers} workers are ${fixed(alone.seconds / main.seconds, 2)} times as fast as one`);
  console.log(`The statistics and the report of ${count} frames take at most ${fixed(analysis, 2)} s`);
}

async function stages(): Promise<void> {
  console.log('\nStages in one thread, in ms for each frame');
  const sample = openCase(folderOf(fewer), index, groups);
  for (const engine of loadAddon() ? (['native', 'wasm'] as const) : (['wasm'] as const)) {
    const { times, denseMs, denseGflops, peakGflops } = await timeStages(sample, models, engine);
    console.log(`${engine}: ${Array.from(times, ([stage, ms]) => `${stage} ${fixed(ms)}`).join(', ')}`);
    const share = peakGflops && (100 * denseGflops) / peakGflops;
    console.log(
      `  dense layers ${fixed(denseMs)} of that, at ${fixed(denseGflops)} GFLOPS: ${fixed(share, 0)}% of the peak of ${fixed(peakGflops)}`,
    );
  }

  console.log('\nTen times the atoms around the same ligand, in ms for each frame');
  const small = { ...sample, frames: sample.frames.slice(0, 32) };
  const { ligand, partner } = sample.recipe.watch;
  const folder = join(scratch, 'tenfold');
  const large = openCase(
    folder,
    writeTenfoldFrames(
      small.frames.map(({ file }) => file),
      ligand,
      partner,
      folder,
    ),
    ['Partner', 'Ligand'],
  );
  const growth = (what: string, [before, after]: (number | undefined)[]): void =>
    console.log(`${what}: ${fixed(before)} to ${fixed(after)}, ${fixed(Number(after) / Number(before))} times`);
  const runs = [await timeStages(small, models, 'auto'), await timeStages(large, models, 'auto')];
  growth(
    'reading',
    runs.map(({ times }) => times.get('reading')),
  );
  growth('run', runs.map(total));
  const totals: Stages[] = [];
  for (const each of [small, large])
    totals.push(await timeStages({ ...each, frames: each.frames.slice(0, 3) }, [models[0]], 'auto', true));
  growth(`${models[0]} totals`, totals.map(total));

  const molecule = ligandOf(sample);
  const seconds = await secondsPerStep(molecule, models[0]);
  console.log(`\nAn optimisation step of the ${molecule.numbers.length}-atom ligand: ${fixed(1000 * seconds)} ms`);
  if (!peerStep) return;
  const MOLECULE = join(scratch, 'ligand.xyz');
  writeFileSync(MOLECULE, formatXyz(molecule, {}));
  const peerSeconds = Number(timePeer(peerStep, { MOLECULE }, scratch).stdout.trim().split(/\s+/).at(-1));
  console.log(`The peer's: ${fixed(1000 * peerSeconds)} ms, ${fixed(peerSeconds / seconds)} times as long`);
}

try {
  console.log(`${cpus()[0].model} (${loadAddon()?.instructionSet ?? 'no native engine'}), Node ${process.version}`);
  console.log(`${workers} workers, ${models.join(' ')}, ${options.frames}`);
  if (options.parts.includes('processes')) wholeProcesses();
  if (options.parts.includes('campaigns')) campaigns();
  if (options.parts.includes('embedded')) embedded();
  if (options.parts.includes('stages')) await stages();
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
