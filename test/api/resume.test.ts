import {
  appendFileSync,
  cpSync,
  existsSync,
  readdirSync,
  readFileSync,
  statSync,
  truncateSync,
  utimesSync,
} from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { beforeAll, describe, expect, test } from 'vitest';
import { InputError, merge, run, runDeepqm } from '../../src/index.js';
import { ETHANOL_INDEX, ethanolFrames, longXtc, toy } from '../support/campaigns.js';
import { deepqm, preloading, start, until } from '../support/cli.js';
import {
  copyOf,
  editFile,
  fixture,
  readCsv,
  readJson,
  readText,
  temporaryFile,
  temporaryFolder,
  writeFile,
} from '../support/files.js';
import { randomNumbers } from '../support/systems.js';

const RESULTS = [
  'energies.csv',
  'details.csv',
  'contributions.csv',
  'contributions.pdb',
  'Summary.dat',
  'summary.json',
];
const resultsIn = (folder) => RESULTS.map((name) => readText(join(folder, name)));
const everything = (folder) =>
  readdirSync(folder, { recursive: true }).map((name) => [name, statSync(join(folder, name)).mtimeMs]);
const range = (count) => [...Array(count).keys()];
const options = (more = {}) => ({
  ...{ frames: fixture('ethanol/frames'), index: ETHANOL_INDEX, group1: 'ETH', group2: 'SOL', models: [toy, 'dftd3'] },
  ...{ output: temporaryFolder(), ...more },
});
/** How many frames a run evaluates. */
async function evaluated(settings) {
  const progress = [];
  await run({ ...settings, onProgress: (done) => progress.push(done) });
  return progress.at(-1) - progress[0];
}

describe('a long run', () => {
  const words = [
    'run',
    '-f',
    longXtc(100),
    '-s',
    fixture('brine/md.tpr'),
    '--group1',
    'ETH',
    '--group2',
    'SOL',
    '--models',
    toy,
  ];
  const command = (output, ...more) => [...words, '-o', output, ...more];
  const whole = temporaryFolder();
  const journalSize = (output) => statSync(join(output, 'run.journal'), { throwIfNoEntry: false })?.size ?? 0;
  const expectResumes = async (output) => {
    expect((await deepqm(command(output))).code).toBe(0);
    expect(resultsIn(output)).toEqual(resultsIn(whole));
    expect(readdirSync(output)).toEqual(readdirSync(whole));
  };
  beforeAll(() => deepqm(command(whole)));

  test('that is killed again and again ends byte for byte as one that was not', async () => {
    const [output, random] = [temporaryFolder(), randomNumbers(1)];
    for (let kill = 0; kill < 5 && !existsSync(join(output, 'summary.json')); kill++) {
      const [before, { child, ended }] = [journalSize(output), start(command(output))];
      await until(() => journalSize(output) > before || child.exitCode !== null);
      await setTimeout(20 * random());
      child.kill('SIGKILL');
      await ended;
    }
    await expectResumes(output);
  });

  test.each([
    ['SIGINT', 130],
    ['SIGTERM', 143],
  ])('stops cleanly on %s, with whole rows and no lock', async (signal, code) => {
    const output = temporaryFolder();
    const { child, ended } = start(command(output));
    await until(() => existsSync(join(output, 'details.csv')));
    child.kill(signal);
    const result = await ended;
    const rows = readCsv(join(output, 'energies.csv')).length;
    expect(result.code).toBe(code);
    expect(result.stderr).toContain(`Stopped by ${signal}. The first ${rows} of`);
    expect(readdirSync(output)).toEqual(['details.csv', 'energies.csv', 'run.journal']);
    await expectResumes(output);
  });

  test.each(['energies.csv', 'run.journal'])(
    'explains a disk that fills up in %s, and keeps whole rows',
    async (name) => {
      const output = temporaryFolder();
      const env = preloading(`const append = fs.appendFileSync; let calls = 0;
      fs.appendFileSync = (path, data) => {
        if (!path.endsWith('${name}') || ++calls < 3) return append(path, data);
        append(path, data.slice(0, 30));
        throw Object.assign(new Error('ENOSPC'), { code: 'ENOSPC' });
      }`);
      const { code, stderr } = await deepqm(command(output), { env });
      expect([code, stderr]).toEqual([1, expect.stringMatching(/the disk or your quota is full.*The first 32 of/)]);
      expect(readCsv(join(output, 'energies.csv'))).toEqual(readCsv(join(whole, 'energies.csv')).slice(0, 32));
      await expectResumes(output);
    },
  );

  test('survives a torn journal and a torn row', async () => {
    const output = temporaryFolder();
    cpSync(whole, output, { recursive: true });
    truncateSync(join(output, 'run.journal'), journalSize(output) >> 1);
    appendFileSync(join(output, 'run.journal'), '\0\0\n');
    truncateSync(join(output, 'energies.csv'), 333);
    await expectResumes(output);
  });

  test('refuses a second run on its folder, and is none the worse', async () => {
    const output = temporaryFolder();
    const first = start(command(output));
    await until(() => journalSize(output) > 0);
    first.child.kill('SIGSTOP');
    const second = await deepqm(command(output, '--force'));
    first.child.kill('SIGCONT');
    expect([second.code, second.stderr]).toEqual([2, expect.stringContaining(`in use by process ${first.child.pid}`)]);
    expect((await first.ended).code).toBe(0);
    expect(resultsIn(output)).toEqual(resultsIn(whole));
  });

  test('is merged from shards byte for byte', async () => {
    const shards = [];
    for (const i of [3, 1, 2]) await deepqm(command(shards[shards.push(temporaryFolder()) - 1], '--shard', `${i}/3`));
    const output = temporaryFolder();
    expect((await deepqm(['merge', ...shards, '-o', output])).code).toBe(0);
    expect(resultsIn(output)).toEqual(resultsIn(whole));
  });
});

describe('a worker that crashes', () => {
  const command = (output) => [
    'run',
    '-f',
    fixture('ethanol/frames'),
    '-n',
    ETHANOL_INDEX,
    '--group1',
    'ETH',
    '--group2',
    'SOL',
    '--models',
    toy,
    '-o',
    output,
  ];
  const crashing = (condition) =>
    preloading(`const read = fs.readFileSync;
      fs.readFileSync = (path, ...rest) => !isMainThread && /frame3/.test(path) && ${condition} ? process.exit(9) : read(path, ...rest)`);

  test('once has its frames tried again', async () => {
    const [plain, output, marker] = [temporaryFolder(), temporaryFolder(), join(temporaryFolder(), 'crashed')];
    await deepqm(command(plain));
    const { code } = await deepqm(command(output), {
      env: crashing(`!fs.existsSync('${marker}') && !fs.writeFileSync('${marker}', '')`),
    });
    expect([code, existsSync(marker), resultsIn(output)]).toEqual([0, true, resultsIn(plain)]);
  });

  test('every time names the frame, which alone is then skipped', async () => {
    const [output, env] = [temporaryFolder(), crashing('true')];
    expect((await deepqm(command(output), { env })).stderr).toMatch(
      /frame3\.pdb crashed its worker 3 times.*first 3 of 8/,
    );
    expect((await deepqm([...command(output), '--skip-bad-frames'], { env })).code).toBe(0);
    expect(readCsv(join(output, 'skipped-frames.csv')).map((row) => row.Structure)).toEqual(['frame3']);
  });
});

describe('running again', () => {
  test('evaluates only the frames that a trajectory has gained', async () => {
    const settings = options({ frames: temporaryFile('md.pdb', ethanolFrames(range(3))) });
    await run(settings);
    appendFileSync(settings.frames, ethanolFrames([3, 4]));
    expect([await evaluated(settings), await evaluated({ ...settings, preset: 'solvation-ani' })]).toEqual([2, 0]);
    await run(settings);
    expect(resultsIn(settings.output)).toEqual(
      resultsIn((await run({ ...settings, output: temporaryFolder() })).output),
    );
  });

  const shift = (text) => text.replace(/^(ATOM +20 .{25})\d/m, (all, start) => start + ((Number(all.at(-1)) + 1) % 10));
  test.each([
    [() => ({ models: [toy] }), /models was \["toy","dftd3"\] and is \["toy"\]/],
    [() => ({ group1: 'SOL', group2: 'ETH' }), /group1 was "9 atoms .*" and is "885 atoms/],
    [() => ({ totals: true }), /totals was false and is true/],
    [() => ({ stride: 2 }), /frame number 2 is not what .*frame2\.pdb holds now/],
    [() => ({ end: 4 }), /frame number 1 is not|more frames than the 3 chosen now/],
    [({ frames }) => editFile(join(frames, 'frame6.pdb'), shift), /frame number 7 is not what .*frame6\.pdb holds now/],
  ])('with change %# says what changed, and touches nothing without force', async (change, message) => {
    const settings = options({ frames: copyOf(fixture('ethanol/frames')) });
    await run(settings);
    const [before, csv] = [everything(settings.output), readText(join(settings.output, 'energies.csv'))];
    const changed = { ...settings, ...change(settings) };
    await expect(run(changed)).rejects.toThrow(new RegExp(`(${message.source}).*--force`));
    expect(everything(settings.output)).toEqual(before);
    await run({ ...changed, force: true });
    expect(
      readdirSync(settings.output).map((name) => name.startsWith('energies') && readText(join(settings.output, name))),
    ).toContain(csv);
  });

  test('notices other weights under the same name', async () => {
    const folder = temporaryFolder();
    cpSync(join(toy, '..'), folder, { recursive: true });
    const settings = options({ models: [join(folder, 'toy.info')] });
    await run(settings);
    editFile(join(folder, 'toy/sae.dat'), (text) => text.replace(/=-?/, '$&1'));
    await expect(run(settings)).rejects.toThrow(/checksum of the weights of toy has changed/);
  });

  test('does not replace results that have no journal with those of another run', async () => {
    const output = copyOf(fixture('formats/run-v1'));
    await expect(run(options({ output }))).rejects.toThrow(/holds the results of another run: frames was .*--force/);
  });

  test('continues a journal of format 1', async () => {
    const output = copyOf(fixture('formats/journal-v1'));
    expect(await evaluated(options({ output, models: ['dftd3'] }))).toBe(5);
    expect(readCsv(join(output, 'energies.csv'))).toHaveLength(8);
  });

  test('takes over the lock of a process on another machine that fell silent', async () => {
    const settings = options();
    utimesSync(writeFile(join(settings.output, 'run.lock.7.ab@node17'), ''), 1, 1);
    expect(await evaluated(settings)).toBe(8);
  });

  test('leaves alone the lock of one that is alive', async () => {
    const settings = options();
    const lock = writeFile(join(settings.output, 'run.lock.7.ab@node17'), '');
    const heartbeat = setInterval(() => utimesSync(lock, new Date(), new Date()), 50);
    await expect(run(settings)).rejects.toThrow(/in use by process 7 on node17/);
    clearInterval(heartbeat);
  });
});

test('bad frames are recorded and left out of the averages, and taken in once they are repaired', async () => {
  const settings = options({ frames: copyOf(fixture('ethanol/frames')), skipBadFrames: true });
  editFile(join(settings.frames, 'frame0.pdb'), (text) => text.replace(/^ATOM +20 .*\n/m, ''));
  editFile(join(settings.frames, 'frame5.pdb'), (text) => text.slice(0, 30000));
  const result = await run(settings);
  const good = await run(options({ frames: [1, 2, 3, 4, 6, 7].map((i) => join(settings.frames, `frame${i}.pdb`)) }));
  expect(resultsIn(result.output).slice(0, 5)).toEqual(resultsIn(good.output).slice(0, 5));
  expect(readCsv(join(result.output, 'skipped-frames.csv'))).toEqual([
    { Structure: 'frame0', reason: expect.stringContaining('893 atoms') },
    { Structure: 'frame5', reason: expect.stringContaining('cut off') },
  ]);
  expect(result.warnings.join()).toContain('2 of 8 frames failed');

  for (const i of [0, 5]) writeFile(join(settings.frames, `frame${i}.pdb`), ethanolFrames([i]));
  expect((await run(settings)).frameCount).toBe(8);
  expect(existsSync(join(result.output, 'skipped-frames.csv'))).toBe(false);
});

describe('merge', () => {
  const shard = async (text, more = {}) => (await run(options({ shard: text, ...more }))).output;
  let first, second;
  beforeAll(async () => ([first, second] = [await shard('1/2'), await shard('2/2')]));
  const reversed = temporaryFile('md.pdb', ethanolFrames(range(8).reverse()));

  test.each([
    ['a gap', async () => [second], /gap: shard 1\/2/],
    ['an overlap', async () => [first, second, await shard('2/2')], /overlap: both are shard 2\/2/],
    ['another division', async () => [first, await shard('2/3')], /different runs: shards was 2 and is 3/],
    [
      'other groups',
      async () => [first, await shard('2/2', { group1: 'SOL', group2: 'ETH' })],
      /different runs: group1/,
    ],
    ['other models', async () => [first, await shard('2/2', { models: [toy] })], /another run: models was/],
    [
      'another trajectory',
      async () => [first, await shard('2/2', { frames: reversed })],
      /another run: its frame number 5/,
    ],
    ['an unfinished shard', async () => [first, temporaryFolder()], /not a finished run/],
    ['a whole run', async () => [await shard(undefined)], /not a shard/],
  ])('refuses %s, and writes nothing', async (_, shards, message) => {
    const output = temporaryFolder();
    const error = await merge({ shards: await shards(), output }).catch((thrown) => thrown);
    expect([error instanceof InputError, error.message, readdirSync(output)]).toEqual([
      true,
      expect.stringMatching(message),
      [],
    ]);
  });

  test.each(['0/2', '3/2', '1', '1/9'])('the shard %s is refused', (text) =>
    expect(shard(text)).rejects.toThrow(InputError),
  );

  test('joins solvent legs too', async () => {
    const index = temporaryFile(
      'x.ndx',
      `[ ETH ]\n${range(9)
        .map((i) => i + 1)
        .join(' ')}\n[ A ]\n${range(300)
        .map((i) => i + 10)
        .join(' ')}\n[ B ]\n${range(585)
        .map((i) => i + 310)
        .join(' ')}\n`,
    );
    const more = { index, group2: 'A', solvent: 'B', freeFrames: reversed, freeIndex: index };
    const { output } = await merge({
      shards: [await shard('1/2', more), await shard('2/2', more)],
      output: temporaryFolder(),
    });
    expect(readJson(join(output, 'summary.json'))).toEqual(
      readJson(join(await shard(undefined, more), 'summary.json')),
    );
  });
});

describe("deepQM's modes", () => {
  test('evaluate only new frames, and refuse other models', async () => {
    const [structDir, progress] = [copyOf(fixture('ethanol/frames')), []];
    const settings = { mode: 'sp_multi_mol', models: [toy], structDir, namebase: 'frame', seqStart: 0, seqEnd: 2 };
    await runDeepqm(settings);
    const { csvPath } = await runDeepqm({ ...settings, seqEnd: 3, onProgress: (done) => progress.push(done) });
    expect([progress, readCsv(csvPath).length]).toEqual([[2, 3], 3]);
    await expect(runDeepqm({ ...settings, models: ['dftd3'] })).rejects.toThrow(/models was.*--force/);
  });

  test('continue an optimisation that was killed half way, to the same bytes', async () => {
    const folders = [0, 1].map(() =>
      join(
        temporaryFile(
          'mol0.pdb',
          ethanolFrames([0])
            .match(/^ATOM.*\n/gm)
            .slice(0, 60)
            .join(''),
        ),
        '..',
      ),
    );
    const command = (folder) => [
      'opt_single_mol',
      1,
      toy,
      folder,
      'mol',
      0,
      1,
      'none',
      0,
      0,
      1e-9,
      150,
      '--optimize-with',
      toy,
    ];
    await deepqm(command(folders[0]));
    // A clock that races makes it save early, and the worker then waits to be killed.
    const env = preloading(`let now = 0; const rename = fs.renameSync;
      if (!isMainThread) performance.now = () => (now += 50);
      if (!isMainThread) fs.renameSync = (...names) => (rename(...names), Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0))`);
    const [{ child, ended }, state] = [
      start(command(folders[1]), { env }),
      join(folders[1], 'mol_Opt_energies.mol0.state'),
    ];
    await until(() => existsSync(state));
    child.kill('SIGKILL');
    await ended;

    // The sample of the first format claims to be at step 99, so the result shows that it is what the run goes on from.
    const late = copyOf(folders[1]);
    writeFile(state.replace(folders[1], late), readFileSync(fixture('formats/optimisation-v1.state')));
    for (const folder of [folders[1], late]) await deepqm(command(folder));
    const [whole, resumed, shortened] = [...folders, late].map((folder) =>
      readdirSync(folder).map((name) => [name, readText(join(folder, name))]),
    );
    expect(resumed).toEqual(whole);
    expect(shortened).not.toEqual(whole);
  });
});
