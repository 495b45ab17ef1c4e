import { existsSync, readdirSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { campaign, fit, InputError, report, run } from '../../src/index.js';
import { readManifest } from '../../src/parsers/manifest.js';
import { defaultWorkers } from '../../src/pipeline/cores.js';
import { AWKWARD_NAMES, CAMPAIGN_FLAGS, CAMPAIGN_OPTIONS, ethanolFrames, manifestOf } from '../support/campaigns.js';
import { deepqm } from '../support/cli.js';
import { fixture, readCsv, readJson, readText, temporaryFile, temporaryFolder, writeFile } from '../support/files.js';
import { expectWithin } from '../support/systems.js';

describe('a campaign', () => {
  const [names, experiment] = [
    ['x', 'y', 'c', 'd', 'e'],
    [-5, -7.5, -6, -9, ''],
  ];
  const manifest = manifestOf(names, { experiment });
  const output = temporaryFolder();
  let result;
  beforeAll(async () => (result = await campaign({ manifest, output, ...CAMPAIGN_OPTIONS })));

  test('ranks by what separate runs and their combination give', async () => {
    const runs = [];
    for (const replica of 'ab')
      runs.push(
        (
          await run({
            ...CAMPAIGN_OPTIONS,
            frames: join(dirname(manifest), `frames 2${replica}.pdb`),
            output: temporaryFolder(),
          })
        ).output,
      );
    const { combined } = report({ runs, output: temporaryFolder() });
    const rows = readCsv(join(output, 'ranking.csv'));
    const { deltaG, sem, low, high, replicas } = rows.find(({ ligand }) => ligand === 'c');
    expectWithin([deltaG, sem, low, high, replicas], [combined.mean, combined.sem, ...combined.interval, 2], 1e-6);
    expect(rows.map((row) => row.deltaG)).toEqual(rows.map((row) => row.deltaG).sort((a, b) => a - b));
    expect(rows.map((row) => row.rank)).toEqual([1, 2, 3, 4, 5]);
  });

  test('fits the measured ligands as fit does, and predicts the others', () => {
    const table = temporaryFile(
      'x.csv',
      `name,dG (kcal/mol)\n${names.map((name, i) => `${name},${experiment[i]}\n`).join('')}`,
    );
    const runs = names.flatMap((name) => ['a', 'b'].map((replica) => join(output, 'runs', name, replica)));
    const { gamma, weights } = fit({ runs, experiment: table, output: temporaryFolder() });
    expect(result.fit).toMatchObject({ gamma, weights });
    const { deltaG, fitted } = result.ranking.find(({ ligand }) => ligand === 'e');
    expectWithin(fitted, gamma + (weights.toy * (deltaG.mean + 5.111)) / 0.127, 1e-9);
  });

  test('fit warns of a replica that is named like another compound', () => {
    const table = temporaryFile('x.csv', 'name,dG (kcal/mol)\nx,-5\ny,-7\nc,-6\nd,-9\nb,-4\n');
    const runs = [...names.map((name) => join(output, 'runs', name, 'a')), join(output, 'runs/x/b')];
    expect(fit({ runs, experiment: table, output: temporaryFolder() }).warnings).toContainEqual(
      expect.stringMatching(/is taken as b, but is also named like x/),
    );
  });

  test('keeps every field of the first format', () => {
    const keys = (content) => [content, ...content.ranking, content.fit].flatMap(Object.keys);
    expect(keys(readJson(join(output, 'campaign.json')))).toEqual(
      expect.arrayContaining(keys(readJson(fixture('formats/campaign-v1.json')))),
    );
  });
});

test('entries that fail are named first, stop no other, and are taken in once mended', async () => {
  const [manifest, output] = [manifestOf(['a', 'b', 'c']), temporaryFolder()];
  const frames = (name) => join(dirname(manifest), `frames ${name}.pdb`);
  for (const name of ['1a', '1b']) rmSync(frames(name));
  writeFile(frames('2b'), ethanolFrames([0]) + ethanolFrames([1]).replace('OA  ETH', 'OB  ETH'));
  const command = ['campaign', manifest, ...CAMPAIGN_FLAGS, '-o', output];
  const { code, stderr } = await deepqm(command);
  expect([code, stderr]).toEqual([
    2,
    expect.stringMatching(/b, replica b cannot run.*entries.*c, replica b failed.*3 entries have no result/s),
  ]);
  const counts = () =>
    readCsv(join(output, 'ranking.csv'))
      .map((row) => `${row.ligand} ${row.replicas} ${row.missing_replicas}`)
      .sort();
  expect(counts()).toEqual(['a 2 0', 'c 1 1']);
  expect(readText(join(output, 'ranking.html'))).toMatch(/b, replica a: Cannot read/);

  for (const name of ['1a', '1b', '2b']) writeFile(frames(name), ethanolFrames([0, 1]));
  expect([(await deepqm(command)).code, counts()]).toEqual([0, ['a 2 0', 'b 2 0', 'c 2 0']]);
});

test('awkward names stay text in CSV and HTML, and get folders of their own inside the campaign', async () => {
  const output = join(temporaryFolder(), 'out');
  const { ranking } = await campaign({ manifest: manifestOf(AWKWARD_NAMES), output, ...CAMPAIGN_OPTIONS });
  expect(ranking.map(({ ligand }) => ligand).sort()).toEqual(AWKWARD_NAMES.toSorted());
  for (const name of ['ranking.csv', 'entries.csv'])
    expect(new Set(readCsv(join(output, name)).map(({ ligand }) => ligand))).toEqual(
      new Set(AWKWARD_NAMES.with(2, "'=SUM(1,2)")),
    );
  expect(readText(join(output, 'ranking.html'))).not.toContain('<img src=x');
  expect(new Set(readdirSync(join(output, 'runs')).map((name) => name.toLowerCase())).size).toBe(AWKWARD_NAMES.length);
  expect([readdirSync(dirname(output)), existsSync(join(output, 'up'))]).toEqual([['out'], false]);
});

describe('a manifest', () => {
  const read = (name, text, warn = () => {}) => readManifest(temporaryFile(name, text), {}, { warn, note: () => {} });
  const bare = ({ entries, measured }) => JSON.stringify([entries, [...measured]]).replace(/"\/[^"]*\//g, '"');

  test('that is not UTF-8 gets a warning', () => {
    const warnings = [];
    const { entries } = read('m.csv', Buffer.from('ligand,frames\nné,a.xtc\n', 'latin1'), (text) =>
      warnings.push(text),
    );
    expect([entries[0].ligand, warnings]).toEqual(['né', [expect.stringMatching(/read as Latin-1/)]]);
  });

  test('is the same in CSV and YAML', () => {
    const csv = read('m.csv', 'Ligand;Frames;Group 1;Ki (nM)\n007;a.xtc|b.xtc;1;1000\n007;c.xtc;1;\n');
    const yaml = read(
      'm.yaml',
      'defaults: {group1: 1}\nentries:\n- {ligand: 007, frames: [a.xtc, b.xtc], Ki: 1 uM}\n- {ligand: 007, frames: c.xtc}',
    );
    expect(
      csv.entries.map(({ ligand, replica, inputs }) => [ligand, replica, inputs.frames.length, inputs.group1]),
    ).toEqual([
      ['007', '1', 2, '1'],
      ['007', '2', 1, '1'],
    ]);
    expectWithin([csv.measured.get('007'), yaml.measured.get('007')], [-8.1855, -8.1855], 1e-4);
    expect(bare({ ...yaml, measured: [] })).toBe(bare({ ...csv, measured: [] }));
  });

  test('warns of a column that means nothing', () => {
    const warnings = [];
    read('m.csv', 'ligand,frames,topolgy\na,b,c\n', (warning) => warnings.push(warning));
    expect(warnings.join()).toContain('"topolgy" means nothing');
  });

  test.each([
    ['m.csv', 'ligand,file\na,b\n', /needs the columns ligand and frames/],
    ['m.csv', 'ligand,replica,frames\na,1,x\na,1,y\n', /line 3: "a" has replica "1" already/],
    ['m.csv', 'ligand,frames\n,x\n', /line 2: the ligand is not named/],
    ['m.csv', 'ligand,frames,experiment\na,x,-5\na,y,-6\n', /line 3: a has a second, different/],
    ['m.csv', 'ligand,frames,Ki\na,x,5\n', /line 2: "5" has no unit/],
    ['m.yaml', '- {ligand: a, frames: x}\n- {ligand: b}', /entry 2: the frames are not named/],
    ['m.yaml', '- {ligand: {a: b}, frames: x}', /entry 1: write keys with plain values/],
    ['m.yaml', 'entries: [', /not valid YAML/],
  ])('mistake %# is named with its place', (name, text, message) => {
    expect(() => read(name, text)).toThrow(message);
    expect(() => read(name, text)).toThrow(InputError);
  });
});

test.each([
  [{}, {}, 64],
  [{ SLURM_CPUS_PER_TASK: '4', SLURM_CPUS_ON_NODE: '16' }, {}, 4],
  [{ SLURM_CPUS_ON_NODE: '16' }, {}, 16],
  [{}, { 'a/cpu.max': '250000 100000', 'a/b/cpu.max': 'max 100000' }, 3],
  [{}, { 'cpu,cpuacct/c/cpu.cfs_quota_us': '600000', 'cpu,cpuacct/c/cpu.cfs_period_us': '100000' }, 6],
  [
    {},
    { 'cpu,cpuacct/c/cpu.cfs_quota_us': '-1', 'cpu,cpuacct/c/cpu.cfs_period_us': '100000', 'a/memory.max': 'max' },
    64,
  ],
  [{}, { 'a/b/memory.max': '1000000000' }, 7],
])('with %j and the limits %j, 64 cores give %d workers', (env, files, workers) => {
  const root = temporaryFolder();
  writeFile(join(root, 'proc/self/cgroup'), '3:cpu,cpuacct:/c\n0::/a/b\n');
  for (const [name, text] of Object.entries(files)) writeFile(join(root, 'sys/fs/cgroup', name), `${text}\n`);
  expect(defaultWorkers(env, root, 64)).toBe(workers);
});
